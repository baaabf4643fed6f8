import { Aspect, Before } from 'heddle/aop';
import { explain, renderGraph, renderReport, timeRun, type TimelineSection } from 'heddle/cli';
import {
  ApplicationContext,
  type BeanOptions,
  Component,
  Conditional,
  Phase,
  provider,
  token,
  value,
} from 'heddle/core';
import { InMemoryBroker, Listener } from 'heddle/messaging';
import { z } from 'zod';
import { HOSTILE_NAMES } from './fixtures/hostile';
import { options as shop } from './fixtures/shop';

const inspect = (options = {}) => new ApplicationContext(options).inspect();
const bean = (name: string, inject: BeanOptions['inject'] = []): BeanOptions => ({ name, inject, factory: () => ({}) });
const withCode = (code: string, message = '') =>
  expect.objectContaining({ code, message: expect.stringContaining(message) });

afterEach(() => jest.restoreAllMocks());

describe('renderGraph', () => {
  const beans = [bean('a'), bean('b', ['a', 'a']), { ...bean('c', [provider('b')]), scope: 'prototype' }];

  test('draws one arrow for each pair, dashed if nothing is injected', async () => {
    const inspection = await inspect({ beans });
    expect(renderGraph(inspection)).toBe(
      'flowchart LR\n  n0["a"]\n  n1["b"]\n  n2["c<br>prototype"]\n  n1 --> n0\n  n2 -.-> n1\n',
    );
    expect(renderGraph(inspection, 'dot')).toContain(
      '  n2 [label="c\\nprototype"];\n  n1 -> n0;\n  n2 -> n1 [style=dashed];\n}',
    );
    expect(JSON.parse(renderGraph(inspection, 'json')).edges).toMatchObject([
      { from: 'b', to: 'a', kind: 'injected', sites: ['factory parameter 1', 'factory parameter 2'] },
      { from: 'c', to: 'b', kind: 'deferred' },
    ]);
  });

  test("marks a parent context's bean", async () => {
    await using parent = new ApplicationContext({ beans: [bean('a')] });
    await parent.refresh();
    expect(renderGraph(await inspect({ parent, beans: [bean('b', ['a'])] }))).toContain(
      'n1["a<br>parent context"]\n  n0 --> n1',
    );
  });

  test.each(HOSTILE_NAMES.map((name, index) => [index, name] as const))(
    'keeps hostile name %i inside its label',
    async (_, name) => {
      const inspection = await inspect({ beans: [bean(name)] });
      const [, mermaid] = /^flowchart LR\n {2}n0\["((?:[\p{L}\p{N} ]|#\d+;)+)"\]\n$/u.exec(renderGraph(inspection))!;
      expect(mermaid!.replace(/#(\d+);/g, (_, code) => String.fromCodePoint(Number(code)))).toBe(name);
      const [, dot] = /\n {2}n0 \[label="((?:[^"\\\n]|\\["\\])+)"\];\n\}\n$/.exec(renderGraph(inspection, 'dot'))!;
      expect(dot!.replace(/\\(.)/g, '$1').replaceAll('&amp;', '&')).toBe(name.replace('\n', ' '));
    },
  );

  test('keeps Mermaid from reading a name as its direction statement', async () => {
    expect(renderGraph(await inspect({ beans: [bean('wind direction TB')] }))).toContain('["wind direction#32;TB"]');
  });

  test('refuses an unknown format', async () => {
    const inspection = await inspect();
    expect(() => renderGraph(inspection, 'png' as never)).toThrow(withCode('INVALID_OPTION', 'mermaid, dot, json'));
    expect(() => renderGraph(inspection, 'mermad' as never)).toThrow('did you mean mermaid?');
  });
});

describe('explain', () => {
  test.each([
    ['odrerService', 'orderService'],
    ['orderSvc', 'orderService, orderStore'],
    ['orderStor', 'orderStore, orderService'],
    ['store', 'orderStore'],
  ])('for %s it suggests %s', async (target, names) => {
    const inspection = await inspect({ beans: [bean('mailer'), bean('orderService'), bean('orderStore')] });
    expect(() => explain(inspection, target)).toThrow(withCode('NO_SUCH_BEAN', `Did you mean ${names}?`));
  });

  test('gives the advisor chain outermost first, with why each matched', async () => {
    expect(explain(await inspect(shop), 'OrderService.place()')).toMatchObject([
      {
        kind: 'method',
        advice: [
          { summary: '@Async', details: { reason: 'it is annotated with @Async' } },
          { summary: 'monitoring.measure', details: { reason: 'execution(* OrderService.place(..))' } },
          { summary: 'monitoring.audit', details: { reason: 'execution(* *Service.pl*(..))' } },
          { summary: '@ResourceLock' },
        ],
      },
    ]);
  });

  test('gives the start and stop order that a run has, built-in beans included', async () => {
    const planned = await inspect(shop);
    const { timeline } = await timeRun(new ApplicationContext(shop));
    for (const [step, { steps }] of [
      ['start', timeline.startup],
      ['stop', timeline.shutdown],
    ] as const) {
      const order = steps.filter((each) => each.step === step).map((each) => each.bean);
      expect(order).toHaveLength(4);
      for (const [index, name] of order.entries()) {
        expect(explain(planned, name).at(-1)).toMatchObject({ [step]: { position: index + 1, of: 4 } });
      }
    }
    expect(explain(planned, 'taskExecutor')).toMatchObject([{ lifecycle: { phase: Phase.EXECUTORS } }]);
  });

  test('gives both readings of a name with a dot', async () => {
    expect(explain(await inspect(shop), 'billing.charge')).toMatchObject([
      { kind: 'method', name: 'billing', notes: [{ topic: 'listener' }] },
      { kind: 'bean', name: 'billing.charge' },
    ]);
  });

  test('finds every bean of a token, and says which condition left one out', async () => {
    const MAILER = token('Mailer');
    @Component({ provides: [MAILER] })
    @Conditional(function hasSmtp() {
      return false;
    })
    class Smtp {}
    @Component({ provides: [MAILER] })
    class Fake {}
    const inspection = await inspect({ components: [Smtp, Fake] });
    expect(explain(inspection, 'Mailer')).toMatchObject([
      { name: 'fake', source: expect.stringMatching(/library\.test\.ts:\d+$/) },
      { kind: 'inactive', name: 'smtp' },
    ]);
    expect(explain(inspection, 'Smtp')).toMatchObject([
      { kind: 'inactive', reason: expect.stringContaining('hasSmtp') },
    ]);
  });

  test('finds an inactive bean by the token that it would provide', async () => {
    const beans = [{ name: 'smtp', provides: [token('Mailer')], profiles: ['prod'], factory: () => ({}) }];
    expect(explain(await inspect({ beans }), 'Mailer')).toMatchObject([{ kind: 'inactive', name: 'smtp' }]);
  });

  test("lists an aspect once among the needs of a factory's product", async () => {
    class Pool {
      query() {}
    }
    @Aspect()
    class Audit {
      @Before('execution(* *.query(..))')
      record() {}
    }
    const inspection = await inspect({
      components: [Audit],
      beans: [{ name: 'pool', type: Pool, factory: () => new Pool() }],
    });
    expect(explain(inspection, 'pool')).toMatchObject([{ dependencies: [{ bean: 'audit' }] }]);
    expect(explain(inspection, 'audit')).toMatchObject([{ dependents: [{ bean: 'pool' }] }]);
  });

  test('lists the methods when one is misspelt', async () => {
    const inspection = await inspect(shop);
    expect(() => explain(inspection, 'OrderService.plaec')).toThrow(withCode('NO_SUCH_METHOD', 'It has place, count.'));
  });
});

describe('timeRun', () => {
  let now: number;
  beforeEach(() => {
    now = 0;
    jest.spyOn(performance, 'now').mockImplementation(() => now);
  });

  /** A bean each of whose steps takes `time` on the test's clock. */
  const timed = (name: string, time: number, inject: string[] = [], phase = 0): BeanOptions => ({
    name,
    inject,
    factory() {
      now += time;
      let running = false;
      const turn = (on: boolean) => () => void ((now += time), (running = on));
      return { phase, start: turn(true), stop: turn(false), isRunning: () => running };
    },
  });
  const critical = ({ steps }: TimelineSection, step: string) =>
    steps.filter((each) => each.step === step && each.critical).map((each) => each.bean);

  test('marks the longest chain, not the slowest bean', async () => {
    const beans = [timed('a', 4), timed('b', 4, ['a']), timed('slow', 7), timed('top', 1, ['b', 'slow'])];
    const context = new ApplicationContext({ beans });
    const { startup, shutdown } = (await timeRun(context)).timeline;
    expect([critical(startup, 'construct'), critical(startup, 'start'), critical(shutdown, 'stop')]).toEqual([
      ['a', 'b', 'top'],
      ['a', 'b', 'top'],
      ['top', 'b', 'a'],
    ]);
    expect([startup.duration, shutdown.duration, context.state]).toEqual([32, 16, 'closed']);
  });

  test('does not add up the instances of a prototype', async () => {
    const users = ['a', 'b', 'c'].map((name) => timed(name, 1, ['part']));
    const pathWith = async (slow: number) => {
      const beans = [{ ...timed('part', 3), scope: 'prototype' }, ...users, timed('slow', slow)];
      return critical((await timeRun(new ApplicationContext({ beans }))).timeline.startup, 'construct');
    };
    expect([await pathWith(5), await pathWith(3)]).toEqual([['slow'], ['part', expect.any(String)]]);
  });

  test('takes the longest chain of each phase', async () => {
    const beans = [timed('a', 1), timed('b', 2), timed('late', 1, [], 5)];
    expect(critical((await timeRun(new ApplicationContext({ beans }))).timeline.startup, 'start')).toEqual([
      'b',
      'late',
    ]);
  });

  test('counts a bean in the phase into which a dependency pulls it', async () => {
    const beans = [timed('late', 3, [], 5), timed('early', 3, ['late']), timed('other', 5)];
    const { startup, shutdown } = (await timeRun(new ApplicationContext({ beans }))).timeline;
    expect([critical(startup, 'start'), critical(shutdown, 'stop')]).toEqual([
      ['late', 'early'],
      ['early', 'late', 'other'],
    ]);
  });

  test('returns a failure, with the steps that undid the start', async () => {
    const broken = {
      phase: 1,
      start: () => (now++, Promise.reject(new Error('refused'))),
      stop() {},
      isRunning: () => false,
    };
    const { error, timeline } = await timeRun(
      new ApplicationContext({ beans: [timed('a', 1), { name: 'broken', factory: () => broken }] }),
    );
    expect(error).toMatchObject({ message: expect.stringContaining('refused') });
    expect(timeline.shutdown.steps).toContainEqual(expect.objectContaining({ bean: 'a', step: 'stop' }));
    expect(timeline.startup.steps).toContainEqual(expect.objectContaining({ bean: 'broken', step: 'start' }));
  });

  test('refuses a context that has been used', async () => {
    await using context = new ApplicationContext();
    await context.refresh();
    await expect(timeRun(context)).rejects.toEqual(withCode('ILLEGAL_STATE'));
  });
});

describe('renderReport', () => {
  test.each([
    ['a run', z.string()],
    [
      'a value that its schema refuses',
      z.string().refine(() => false, { error: ({ input }) => `${String(input)} is bad` }),
    ],
  ])('holds no configuration value after %s', async (_, schema) => {
    @Component({ inject: [value('password', schema), value('fallback', { default: 'hunter2-default' })] })
    class Billing {
      constructor(
        readonly password: string,
        readonly fallback: string,
      ) {}
      @Listener({ destination: value<string>('queue'), selector: value<string>('selector') })
      charge() {}
    }
    const { inspection, timeline } = await timeRun(
      new ApplicationContext({
        components: [Billing],
        beans: [{ type: InMemoryBroker }],
        properties: { queue: 'hunter2-queue', selector: "key = 'hunter2'" },
        env: { PASSWORD: 'hunter2-password' },
      }),
    );
    expect(inspection.problems).toHaveLength(schema.safeParse('').success ? 0 : 1);
    const everything =
      renderReport(inspection, { timeline }) +
      renderGraph(inspection, 'json') +
      JSON.stringify(explain(inspection, 'billing'));
    expect([everything.includes('"password"'), everything.includes('hunter2')]).toEqual([true, false]);
  });

  test('refuses an unknown option', async () => {
    const inspection = await inspect();
    expect(() => renderReport(inspection, { titel: 'x' } as never)).toThrow(withCode('INVALID_OPTION', 'titel'));
    expect(() => renderReport(inspection, { titel: 'x' } as never)).toThrow('did you mean "title"?');
  });
});

test.each<[string, (context: never, inspection: never) => unknown]>([
  ['await context.inspect()', (context) => renderGraph(context)],
  ['await context.inspect()', (_, inspection) => renderReport(Promise.resolve(inspection) as never)],
  ['await context.inspect()', () => explain(undefined as never, 'a')],
  ['must be a name', (_, inspection) => explain(inspection, class Orders {} as never)],
  ['must be an object', (_, inspection) => renderReport(inspection, 'Shop' as never)],
  [
    '"timeline" field',
    async (run, inspection) => renderReport(inspection, { timeline: (await timeRun(run)) as never }),
  ],
  ['must be a context', () => timeRun({ beans: [] } as never)],
])('wrong argument %# is refused with: %s', async (message, call) => {
  const context = new ApplicationContext();
  const calling = context.inspect().then((inspection) => call(context as never, inspection as never));
  await expect(calling).rejects.toEqual(withCode('INVALID_OPTION', message));
});
