import { inherits } from 'node:util';
import * as esbuild from 'esbuild';
import * as core from 'heddle/core';
import { Autowired, Component, PostConstruct, Profile, Scope } from 'heddle/core';
import ts from 'typescript';
import { boot, create, recordingLogger } from '../support/contexts';
import { CLASS_DECORATORS, METHOD_DECORATORS } from './fixtures/foreign-decorators';

const typescript = (legacy: boolean) => (source: string) =>
  ts.transpile(source, {
    target: ts.ScriptTarget.ES2022,
    experimentalDecorators: legacy,
    emitDecoratorMetadata: legacy,
  });
const bundler = (experimentalDecorators: boolean) => (source: string) =>
  esbuild.transformSync(source, {
    loader: 'ts',
    target: 'es2022',
    keepNames: true,
    tsconfigRaw: { compilerOptions: { experimentalDecorators } },
  }).code;

const COMPILERS = {
  'legacy decorators': typescript(true),
  'standard decorators': typescript(false),
  "esbuild's legacy decorators": bundler(true),
  "esbuild's standard decorators": bundler(false),
};

class Clock {}
class Paid {}
const TAG = core.createMarker<string>('Tag', { on: ['class', 'method'] });

/** Compiles and runs `source`, which declares the class `Gateway`. */
function gatewayOf(compile: (source: string) => string, source: string, Foreign: unknown) {
  const scope = { ...core, Clock, Paid, Foreign, Tag: (tag: string) => TAG.decorator(tag) };
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- one source has to go through several compilers
  const run = new Function(...Object.keys(scope), `${compile(source)}; return Gateway;`);
  return run(...Object.values(scope)) as core.Class<any>;
}

const place = (position: string, ours: string) => (position === 'above' ? `@Foreign ${ours}` : `${ours} @Foreign`);
const cases = (decorators: object) =>
  Object.keys(decorators).flatMap((name) => ['above', 'below'].map((position) => [name, position] as const));

describe.each(Object.entries(COMPILERS))('with %s', (_, compile) => {
  test.each(cases(CLASS_DECORATORS))('a class keeps its marks when %s is written %s them', async (name, position) => {
    const source = `
      ${place(position, `@Component({ inject: [Clock] }) @Profile('prod') @Scope('request') @Tag('class')`)}
      class Gateway {
        log = [];
        @Autowired(Clock) field;
        constructor(public clock) {}
        @PostConstruct() open() { this.log.push('open'); }
        @EventListener(Paid) @Tag('method') hear() { this.log.push('hear'); }
        @PreDestroy() close() { this.log.push('close'); }
      }`;
    const Gateway = gatewayOf(compile, source, CLASS_DECORATORS[name]);
    const components = [Clock, Gateway];
    expect((await create({ components }).inspect()).inactive).toHaveLength(1);

    const { logger, lines } = recordingLogger();
    const context = await boot({ components, profiles: ['prod'], logger });
    const gateway = await context.runInScope('request', async () => {
      await context.publish(new Paid());
      return context.getBean(Gateway);
    });
    expect([gateway.clock, gateway.field].map((each) => each === context.getBean(Clock))).toEqual([true, true]);
    expect([gateway.log, lines]).toEqual([['open', 'hear', 'close'], []]);
    expect(TAG.all(Gateway).map(({ value }) => value)).toEqual(['method', 'class']);
    expect(TAG.own(Gateway).filter(({ kind }) => kind === 'class')).toHaveLength(1);
  });

  test.each(cases(METHOD_DECORATORS))('a method keeps its marks when %s is written %s them', async (name, position) => {
    const source = `
      class Gateway {
        log = [];
        ${place(position, '@Autowired(Clock)')} use(clock) { this.log.push(clock); }
        ${place(position, '@PostConstruct()')} async open() { this.log.push('open'); }
        ${place(position, '@Bean({ inject: [Clock] })')} pool(clock) { this.log.push('pool'); return { clock }; }
        ${place(position, '@EventListener(Paid)')} hear() { this.log.push('hear'); }
        ${place(position, '@PreDestroy()')} close() { this.log.push('close'); }
      }`;
    const Gateway = gatewayOf(compile, source, METHOD_DECORATORS[name]);
    const context = await boot({ components: [Clock, Gateway] });
    const gateway = context.getBean(Gateway);
    expect(gateway.pool()).toBe(context.getBean('pool'));
    await context.publish(new Paid());
    await context.close();
    expect(gateway.log).toStrictEqual([new Clock(), 'open', 'pool', 'hear', 'close']);
  });
});

test.each(cases(CLASS_DECORATORS).slice(0, 12))(
  'the name and emitted types outlast %s written %s',
  async (name, position) => {
    const source = `${place(position, '@Component()')} class Gateway { constructor(public clock: Clock) {} }`;
    const Gateway = gatewayOf(typescript(true), source, CLASS_DECORATORS[name]);
    expect((await boot({ components: [Clock, Gateway] })).getBean('gateway', Gateway).clock).toBeInstanceOf(Clock);
  },
);

test('a class with no marked method keeps its settings behind a function with copied methods', async () => {
  @Profile('prod')
  class Live {
    charge() {}
  }
  const components = [CLASS_DECORATORS['a function with copied methods']!(Live)];
  expect(await create({ components }).inspect()).toMatchObject({ beans: [], inactive: [{ name: 'live' }] });
});

describe('what cannot be kept is a warning:', () => {
  const warningsOf = async (options: core.ContextOptions, use?: (context: core.ApplicationContext) => void) => {
    const { logger, lines } = recordingLogger();
    const context = await boot({ ...options, logger });
    use?.(context);
    return lines.map(({ message }) => message);
  };
  const Traced = (Target: new () => object) => class Traced extends Target {};

  test('the settings of a class that a named subclass may have replaced', async () => {
    @Profile('prod')
    @Scope('prototype')
    class Live {}
    expect(await warningsOf({ components: [Traced(Live)] })).toEqual([
      expect.stringContaining('traced is a subclass of Live, and does not inherit its settings (scope, profiles)'),
    ]);
  });

  test('those behind an anonymous class, or a base in parentheses, under the name that was written', async () => {
    @Profile('prod')
    class Live {}
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- the compiler would drop the parentheses
    const Cast = new Function('Target', 'return class Traced extends (Target) {}');
    expect(await warningsOf({ components: [Cast(CLASS_DECORATORS['an anonymous subclass']!(Live))] })).toEqual([
      expect.stringContaining('traced is a subclass of Live,'),
    ]);
  });

  test('such a class that a scan leaves out, where it takes the other replacements', async () => {
    @Component()
    class Live {}
    const exported = { Live: Traced(Live), kept: CLASS_DECORATORS['an anonymous subclass']!(Live) };
    const scan = { directory: __dirname, patterns: 'fixtures/egg.ts', load: () => exported };
    const { beans, warnings } = await create({ scan }).inspect();
    expect(beans.map(({ name }) => name)).toEqual(['live']);
    expect(warnings).toEqual([expect.stringContaining('The scan leaves out Traced, a subclass of the component Live')]);
  });

  test('the arguments that a subclass drops', async () => {
    @Component({ inject: [Clock] })
    class Live {
      constructor(readonly clock?: Clock) {}
    }
    const Dropping = (Target: new () => object) =>
      class extends Target {
        constructor() {
          super();
        }
      };
    expect(await warningsOf({ components: [Clock, Dropping(Live)] })).toEqual([
      expect.stringContaining('live is injected with no constructor arguments'),
    ]);
  });

  test('the marks behind an unrelated function, once, although its hooks run', async () => {
    const open = jest.fn();
    @Profile('prod')
    class Live {
      @Autowired(Clock) clock?: Clock;
      @PostConstruct() open() {
        open();
      }
    }
    const type = function () {
      return new Live();
    } as unknown as core.Class;
    const use = (context: core.ApplicationContext) => [1, 2, 3].forEach(() => context.getBean('live'));
    expect(await warningsOf({ components: [Clock], beans: [{ name: 'live', type, scope: 'prototype' }] }, use)).toEqual(
      [expect.stringContaining('@Autowired on Live.clock, @Profile on Live')],
    );
    expect(open).toHaveBeenCalledTimes(3);
  });

  test('a field behind the object that a constructor returns', async () => {
    class Live {
      @Autowired(Clock) clock?: Clock;
      constructor() {
        return { read: () => this.clock } as object;
      }
    }
    expect(await warningsOf({ components: [Clock, Live] })).toEqual([
      expect.stringContaining('@Autowired on Live.clock'),
    ]);
  });

  test('calls of the @Bean methods of a frozen instance', async () => {
    class Pools {
      constructor() {
        Object.freeze(this);
      }
      @core.Bean() pool() {
        return {};
      }
    }
    expect(await warningsOf({ components: [Pools] })).toEqual([
      expect.stringContaining('Pools.pool cannot be replaced'),
    ]);
  });
});

test('written subclasses and mixins inherit no settings, and draw no warning', async () => {
  @Component({ name: 'live', profiles: ['prod'] })
  class Live {}
  const Mixin = (Target: new () => object) => class extends Target {};
  class Written extends Live {}
  function Old() {}
  inherits(Old, Live);
  class Mixed extends Mixin(Live) {}
  const { beans, warnings } = await create({
    components: [Written, Old as never, Mixed, class extends Live {}, Mixin(Live), Live],
  }).inspect();
  expect([beans.map(({ name }) => name), warnings]).toEqual([['written', 'old', 'mixed', 'bean', 'bean#2'], []]);
});
