import { type Class, Component, Configuration, type ContextOptions, forward } from 'heddle/core';
import { boot, create } from '../support/contexts';

const Cached = (Target: new () => object) => class extends Target {};
const Named = (Target: new () => object) => class Named extends Target {};

@Component({ name: 'orders', primary: true })
class Orders {}

const scanOf = (exported: object) => ({ directory: __dirname, patterns: 'fixtures/egg.ts', load: () => exported });

function importing(...imports: Class[]): Class {
  @Configuration({ imports: imports.map((type) => forward(() => type)) })
  class Shop {}
  return Shop;
}

function component(type: Class): Class {
  Component()(type);
  return type;
}

async function expectBeans(options: ContextOptions, names: string[]): Promise<void> {
  const { beans, problems, warnings } = await create(options).inspect();
  expect([beans.map(({ name }) => name), problems, warnings]).toEqual([names, [], []]);
}

describe('a mixin takes no name or setting from its base, and draws no warning,', () => {
  test.each<[string, ContextOptions, string[]]>([
    ['beside a second mixin', { components: [Cached(Orders), Cached(Orders)] }, ['bean', 'bean#2']],
    ['over another mixin', { components: [Orders, Cached(Cached(Orders))] }, ['orders', 'bean']],
    ['imported before its base', { components: [importing(Cached(Orders), Orders)] }, ['bean', 'orders', 'shop']],
    ['if its base is imported', { components: [Cached(Orders), importing(Orders)] }, ['bean', 'orders', 'shop']],
    ['if its base is scanned', { components: [Cached(Orders)], scan: scanOf({ Orders }) }, ['bean', 'orders']],
    ['with a @Component of its own', { components: [component(Cached(Orders))] }, ['bean']],
    ['with a name, beside its base', { components: [Named(Orders), Orders] }, ['named', 'orders']],
    ['that is a Proxy', { components: [Orders, new Proxy(Orders, {})] }, ['orders', 'orders#2']],
    [
      "as a factory's type",
      { components: [Orders], beans: [{ type: Cached(Orders), factory: () => ({}) }] },
      ['orders', 'bean'],
    ],
  ])('%s', (_, options, names) => expectBeans(options, names));

  test("if its base is a parent's bean", async () => {
    await expectBeans({ parent: await boot({ components: [Orders] }), components: [Cached(Orders)] }, ['bean']);
  });
});

test('a scan passes over the mixins of a component that it finds', async () => {
  const exported = { Cached: Cached(Orders), Named: Named(Orders), Orders, Watched: new Proxy(Orders, {}) };
  await expectBeans({ scan: scanOf(exported) }, ['orders']);
});

test('a replacement keeps its name beside a mixin of itself, and when it is listed twice', async () => {
  const Replaced = Cached(Orders);
  await expectBeans({ components: [Cached(Replaced), Replaced, importing(Replaced)] }, ['bean', 'orders', 'shop']);
});
