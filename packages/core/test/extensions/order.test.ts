import {
  all,
  Bean,
  type BeanDefinition,
  Configuration,
  type ContextExtension,
  createMarker,
  forward,
  optional,
  qualified,
} from 'heddle/core';
import { InMemoryBroker, Listener, MessageListenerContainer } from 'heddle/messaging';
import { boot, create, problemsOf, recordingLogger } from '../support/contexts';

function permutations<T>(items: readonly T[]): T[][] {
  if (items.length <= 1) return [[...items]];
  return items.flatMap((item, index) => permutations(items.toSpliced(index, 1)).map((rest) => [item, ...rest]));
}

/** Adds `to:x` for each bean `from:x`. */
const deriving = (from: string, to: string): ContextExtension => ({
  name: to,
  define(registry) {
    for (const { name } of registry.beans) {
      if (name.startsWith(`${from}:`)) registry.register({ name: name.replace(from, to), factory: () => name }, to);
    }
  },
});

const adding = (name: string): ContextExtension => ({
  name,
  define: (registry) => void registry.register({ name, factory: () => name }, 'a test'),
});

const namesIn = async (extensions: ContextExtension[]) =>
  (await (await boot({ extensions })).inspect()).beans.map(({ name }) => name);

describe('an extension', () => {
  test('sees the beans of a chain of others in every order, and adds its own once', async () => {
    const chain = [adding('a:1'), deriving('a', 'b'), deriving('b', 'c'), deriving('c', 'd')];
    for (const extensions of permutations(chain)) {
      expect((await namesIn(extensions)).sort()).toEqual(['a:1', 'b:1', 'c:1', 'd:1']);
    }
  });

  test('gives a listener that a later extension adds its container', async () => {
    class Audit {
      @Listener('audit') record() {}
    }
    const audit: ContextExtension = {
      name: 'audit',
      define: (registry) => void registry.register({ type: Audit }, 'audit'),
    };
    class App {}
    createMarker('Audited', { on: ['class'], extension: audit }).decorator()(App);
    for (const components of permutations([App, InMemoryBroker])) {
      expect((await boot({ components })).getBeans(MessageListenerContainer)).toHaveLength(1);
    }
  });

  test('keeps its definitions and their place, but has its last factory, reports and notes only', async () => {
    const definitions = new Set<BeanDefinition>();
    const census: ContextExtension = {
      name: 'census',
      define(registry) {
        const names = registry.beans.map(({ name }) => name);
        const bean = registry.register({ name: 'census', factory: () => names }, 'census');
        definitions.add(bean);
        registry.warn(`counted ${names.length}`);
        registry.note(bean, { topic: 'census', summary: `${names.length}` });
        if (names.length === 0) registry.problem({ code: 'EMPTY', message: 'no beans.' });
      },
    };
    const context = await boot({ extensions: [census, adding('late')], logger: recordingLogger().logger });
    const { beans, warnings } = await context.inspect();
    expect([context.getBean('census'), definitions.size, warnings]).toEqual([['late'], 1, ['counted 1']]);
    expect(beans).toMatchObject([{ name: 'census', notes: [{ summary: '1' }] }, { name: 'late' }]);
  });

  test('is called once if it does not look at the beans', async () => {
    const define = jest.fn();
    await boot({ extensions: [{ name: 'blind', define }, adding('late')] });
    expect(define).toHaveBeenCalledTimes(1);
  });

  class Clock {}
  test.each<[string, ContextExtension['define']]>([
    ['fallback', (registry) => void registry.register({ type: Clock, fallback: true }, 'default')],
    [
      'named fallback',
      (registry) => void registry.register({ name: 'own', factory: () => 1, fallback: true }, 'default'),
    ],
    [
      'named default',
      (registry) => void (registry.find('own') ?? registry.register({ name: 'own', factory: () => 1 }, 'default')),
    ],
    ['default', (registry) => void (registry.find(Clock) ?? registry.register({ type: Clock }, 'default'))],
  ])("gives up its %s for another's bean in either order", async (_, define) => {
    const own: ContextExtension = {
      name: 'own',
      define: (registry) => void registry.register({ name: 'own', type: Clock }, 'own'),
    };
    for (const extensions of permutations([{ name: 'default', define }, own])) {
      expect(await create({ extensions }).inspect()).toMatchObject({
        beans: [{ name: 'own' }],
        problems: [],
        warnings: [],
      });
    }
  });

  test('is named in a warning if it remembers its beans, and so loses them when called again', async () => {
    const seen = new WeakSet<BeanDefinition>();
    const watching: ContextExtension = {
      name: 'watching',
      define(registry) {
        for (const bean of registry.candidates(Clock)) {
          if (!seen.has(bean)) registry.register({ name: 'watcher', factory: () => 1 }, 'watching');
          seen.add(bean);
        }
      },
    };
    const { warnings } = await create({ components: [Clock], extensions: [watching, adding('late')] }).inspect();
    expect(warnings).toEqual([expect.stringContaining('The extension watching did not register watcher again')]);
  });

  test('brings the imports and @Bean methods of a configuration once', async () => {
    @Configuration({ imports: [Clock] })
    class Pools {
      @Bean() pool() {
        return {};
      }
    }
    const pools: ContextExtension = {
      name: 'pools',
      define: (registry) => void (registry.beans && registry.register({ type: Pools }, 'pools')),
    };
    const context = await boot({ extensions: [pools, adding('late')] });
    expect((await context.inspect()).beans.map(({ name }) => name)).toEqual(['clock', 'pools', 'pool', 'late']);
    expect(context.getBean(Pools).pool()).toBe(context.getBean('pool'));
  });

  test('cannot give a bean the name that another insists on', async () => {
    const looking: ContextExtension = {
      name: 'looking',
      define: (registry) => registry.beans && adding('same').define!(registry),
    };
    for (const extensions of permutations([looking, adding('same')])) {
      expect((await problemsOf({ extensions }))[0]).toMatchObject({ code: 'DUPLICATE_BEAN_NAME' });
    }
  });

  test('has a faulty bean reported once', async () => {
    const faulty: ContextExtension = {
      name: 'faulty',
      define: (registry) => void (registry.beans && registry.register({ name: 'empty' }, 'faulty')),
    };
    expect(await problemsOf({ extensions: [faulty, adding('late')] })).toMatchObject([{ code: 'INVALID_BEAN' }]);
  });

  test('sees only earlier ones, with a warning, if they would add beans for each other without end', async () => {
    const mirror = (name: string): ContextExtension => ({
      name,
      define(registry) {
        for (const bean of registry.beans) registry.register({ name: `${name}.${bean.name}`, factory: () => 1 }, name);
      },
    });
    const { beans, warnings } = await create({ components: [Clock], extensions: [mirror('a'), mirror('b')] }).inspect();
    expect(beans.map(({ name }) => name)).toEqual(['clock', 'a.clock', 'b.clock', 'b.a.clock']);
    expect(warnings).toEqual([expect.stringContaining('The extensions a, b keep adding beans')]);
  });

  test('can find the bean that a dependency would inject, and nothing is reported', async () => {
    let found: unknown[] = [];
    const dependencies = [qualified(Clock, 'utc'), optional(forward(() => 'local')), Clock, 'missing', all(Clock)];
    await boot({
      beans: [
        { name: 'local', type: Clock },
        { name: 'other', type: Clock, qualifier: 'utc' },
      ],
      extensions: [
        { name: 'finder', plan: (planner) => void (found = dependencies.map((each) => planner.find(each)?.name)) },
      ],
    });
    expect(found).toEqual(['other', 'local', undefined, undefined, undefined]);
  });
});
