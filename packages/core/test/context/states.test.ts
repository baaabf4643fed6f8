import { ApplicationContext, type Provider, provider, token } from 'heddle/core';
import { boot, create, failureOf } from '../support/contexts';

class Store {}
class Form {}

const USES = Object.entries<(context: ApplicationContext) => unknown>({
  getBean: (context) => context.getBean(Store),
  'getBean of a prototype': (context) => context.getBean(Form),
  getBeanAsync: (context) => context.getBeanAsync(Store),
  getBeans: (context) => context.getBeans(Store),
  container: (context) => context.container.get(Store),
  start: (context) => context.start(),
  stop: (context) => context.stop(),
  pause: (context) => context.pause(),
  restart: (context) => context.restart(),
  publish: (context) => context.publish(new Store()),
  runInScope: (context) => context.runInScope('request', () => {}),
});

describe('a context', () => {
  it.each(USES)('allows %s only between refresh and close', async (_, use) => {
    const context = create({ beans: [{ type: Store }, { type: Form, scope: 'prototype' }] });
    expect((await failureOf(() => use(context))).code).toBe('CONTEXT_NOT_READY');
    await context.refresh();
    for (let round = 0; round < 3; round++) await use(context);
    await context.close();
    expect((await failureOf(() => use(context))).code).toBe('CONTEXT_CLOSED');
  });

  it('is set up and refreshed once', async () => {
    const context = await boot({
      beans: [{ type: Store }, { name: 'stores', inject: [provider(Store)], factory: (stores) => stores }],
    });
    const stores = context.getBean<Provider<Store>>('stores');
    const setUp = [() => context.refresh(), () => context.registerBean({ type: Form })];
    for (const step of setUp) expect((await failureOf(step)).code).toBe('ALREADY_REFRESHED');
    await context.close();
    for (const step of [...setUp, () => stores.get(), () => context.subscribe(Store, () => {})])
      expect((await failureOf(step)).code).toBe('CONTEXT_CLOSED');
  });

  it.each<[unknown, string]>([
    [null, 'must be an object'],
    [[Store], 'must be an object'],
    [{ component: [] }, 'components'],
    [{ stopTimeout: '30s' }, 'stopTimeout'],
    [{ startTimeout: 0 }, 'startTimeout'],
    [{ concurrentStartup: 'false' }, 'concurrentStartup'],
    [{ scopes: { singleton: 'contextual' } }, 'scopes'],
    [{ scopes: { tenant: {} } }, 'scopes'],
    [{ parent: {} }, 'parent'],
  ])('refuses the options %j', async (options, hint) => {
    const error = await failureOf(() => new ApplicationContext(options as never));
    expect(error).toMatchObject({ code: 'INVALID_OPTION', message: expect.stringContaining(hint) });
  });
});

describe('context.container', () => {
  const STORE = token<Store>('store');

  it('binds each bean under its name, class and tokens, and respects the primary one', async () => {
    const context = await boot({
      beans: [
        { name: 'spare', type: Store, qualifier: 'slow' },
        { name: 'main', type: Store, primary: true, provides: [STORE] },
      ],
    });
    const { container } = context;
    for (const key of ['main', Store, STORE]) expect(container.get(key)).toBe(context.getBean('main'));
    expect(container.get(Store, { name: 'slow' })).toBe(context.getBean('spare'));
    expect(container.get(ApplicationContext)).toBe(context);
    expect([container.getAll(Store).length, container.isBound(STORE), container.isBound(Form)]).toEqual([
      2,
      true,
      false,
    ]);
    expect((await failureOf(container.getAsync(Form))).code).toBe('NO_SUCH_BEAN');
  });

  it('names the beans that tie, and refuses an id that is undefined', async () => {
    const { container } = await boot({ beans: ['a', 'b'].map((name) => ({ name, type: Store, provides: [STORE] })) });
    expect(await failureOf(() => container.get(STORE))).toMatchObject({
      code: 'NO_UNIQUE_BEAN',
      message: expect.stringContaining('token "store": a, b.'),
    });
    for (const method of ['get', 'getAsync', 'getAll'] as const) {
      expect((await failureOf(() => container[method](undefined))).message).toContain('circular import');
    }
  });

  it('waits for an async bean only in getAsync, and survives one that fails after get() gave up', async () => {
    const factory = jest.fn().mockRejectedValueOnce(new Error('down')).mockResolvedValue('up');
    const { container } = await boot({ beans: [{ name: 'link', lazy: true, factory }] });
    expect((await failureOf(() => container.get('link'))).code).toBe('RESOLUTION_FAILED');
    await new Promise(setImmediate);
    expect(await container.getAsync('link')).toBe('up');
  });
});
