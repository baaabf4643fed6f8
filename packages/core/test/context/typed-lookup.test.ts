import { ApplicationContext, token } from 'heddle/core';
import { boot, failureOf, recordingLogger } from '../support/contexts';

abstract class Store {}
class Orders extends Store {
  readonly count = 1;
}
class Other {}
const ORDERS = token<Orders>('orders');

describe.each(['getBean', 'getBeanAsync'] as const)('%s(name, Type)', (method) => {
  const lookUp = async (key: unknown, type: unknown, options = {}): Promise<unknown> => {
    const context = await boot({
      beans: [
        { type: Orders, provides: [ORDERS] },
        { name: 'undeclared', factory: () => new Orders() },
        { name: 'text', factory: () => 'secret' },
        { name: 'nothing', factory: () => null },
      ],
      ...options,
    });
    // The first look-up fills the cache, which must not let the second skip the check.
    context.getBean(key as string);
    return context[method](key, type);
  };

  test.each([
    ['orders', Orders],
    ['orders', Store],
    ['orders', ORDERS],
    ['undeclared', Store],
  ])('gives %s as a %p', async (name, type) => {
    expect(await lookUp(name, type)).toBeInstanceOf(Orders);
  });

  test('takes a primitive, a double and the context', async () => {
    expect(await lookUp('text', String)).toBe('secret');
    expect(await lookUp('orders', Orders, { overrides: [{ bean: Orders, value: { count: 2 } }] })).toEqual({
      count: 2,
    });
    expect(await lookUp(ApplicationContext, ApplicationContext)).toBeInstanceOf(ApplicationContext);
  });

  test.each([
    ['orders', Other, 'orders is of the class Orders, and neither extends nor provides Other.'],
    ['undeclared', ORDERS, 'undeclared is of the class Orders, and does not provide token "orders".'],
    ['text', Number, 'text is of the class String, and neither extends nor provides Number.'],
    ['nothing', Object, 'nothing is null, and neither extends nor provides Object.'],
    ['orders', class Orders {}, expect.stringContaining('is a module loaded twice?')],
  ])('refuses %s as a %p', async (name, type, message) => {
    expect(await failureOf(lookUp(name, type))).toMatchObject({ code: 'WRONG_BEAN_TYPE', message });
  });

  test('warns once of a type that is no class, and not of what a collection passes to its callback', async () => {
    const { logger, lines } = recordingLogger();
    const context = await boot({ components: [Orders], logger });
    const get = context[method].bind(context) as (...args: unknown[]) => unknown;
    const found = [get('orders', null)];
    for (const names of [new Set(['orders']), new Map([[Other, 'orders']])])
      names.forEach((...args: unknown[]) => found.push(get(...args)));
    expect(lines).toEqual([]);
    found.push(get('orders', 'Orders'), get('orders', { strict: false }));
    expect(await Promise.all(found)).toStrictEqual(Array(5).fill(new Orders()));
    expect(lines.map(({ message }) => message)).toEqual([expect.stringContaining('ignores its second argument')]);
  });
});

test('getBean infers its type, and still serves as a callback of map()', async () => {
  const context = await boot({ components: [Orders] });
  expect(context.getBean('orders', Orders).count).toBe(1);
  expect(['orders', 'orders'].map(context.getBean.bind(context))).toHaveLength(2);
});
