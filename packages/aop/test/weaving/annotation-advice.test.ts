// Annotations of the kinds that other packages need, made from public exports alone.
import {
  AdviceOrder,
  type AdviceSite,
  Async,
  createAnnotation,
  createAspect,
  currentSignal,
  currentTransaction,
  type DefaultBean,
  enclosingTransactions,
  isAsyncMethod,
  ResourceLock,
  TaskExecutor,
  Transactional,
  weave,
  withSignal,
} from 'heddle/aop';
import { ApplicationContext, Autowired, type DependencyForm, value } from 'heddle/core';
import { gate } from '../../../../test/support/until';
import { boot, executorBean, problemsOf } from '../support/contexts';
import { RecordingManager } from '../transactions/recording-manager';

class AttemptFailed {
  constructor(readonly method: string) {}
}

abstract class AttemptLog {
  abstract record(method: string): unknown;
}

class PublishingLog extends AttemptLog {
  @Autowired(ApplicationContext) context?: ApplicationContext;

  record(method: string) {
    return this.context?.publish(new AttemptFailed(method));
  }
}

const DEFAULT_LOG: DefaultBean<AttemptLog> = { name: 'attemptLog', type: AttemptLog, builtIn: PublishingLog };

const Retry = createAnnotation<{ limits: { attempts: number | DependencyForm<number> } }>('Retry', {
  advice: {
    order: AdviceOrder.LOCK - 1,
    promises: true,
    defaultBeans: () => [DEFAULT_LOG],
    create({ limits }, site) {
      const attempts = site.resolve(limits.attempts);
      if (attempts < 1) throw new Error('attempts must be at least 1.');
      if (!site.isAsync) throw new Error('the method must be async.');
      if (attempts === 1) site.warn('one attempt is no retry.');
      site.note({ topic: 'retry', summary: 'is retried' });
      const log = site.bean(DEFAULT_LOG, { methods: ['record'] });
      return async (call) => {
        for (let left = attempts; ; left--) {
          try {
            return await call.proceed();
          } catch (error) {
            await log().record(site.methodName);
            if (left <= 1) throw error;
          }
        }
      };
    },
  },
});

function gatewayClass(attempts: number | DependencyForm<number>) {
  class Gateway {
    calls = 0;

    @Retry({ limits: { attempts } })
    async send() {
      if (++this.calls < 3) throw new Error('busy');
      return this.calls;
    }
  }
  return Gateway;
}

describe('a default bean', () => {
  const Gateway = gatewayClass(3);

  test('is added to the context, and injected like any other', async () => {
    const context = await boot([Gateway]);
    const heard: string[] = [];
    context.subscribe(AttemptFailed, ({ method }) => void heard.push(method));
    expect(await context.getBean(Gateway).send()).toBe(3);
    expect(heard).toEqual(['send', 'send']);
  });

  test("yields to the application's own", async () => {
    const recorded: string[] = [];
    class OwnLog extends AttemptLog {
      record = (method: string) => recorded.push(method);
    }
    const context = await boot([Gateway, OwnLog]);
    await context.getBean(Gateway).send();
    expect([recorded.length, context.getBeans(AttemptLog).length]).toEqual([2, 1]);
  });

  test('serves outside a context', async () => {
    expect(await weave(new Gateway()).send()).toBe(3);
  });
});

describe('an option from configuration', () => {
  const Gateway = gatewayClass(value('attempts', { default: 9 }));

  test('is read while planning, by each context for itself', async () => {
    const contexts = await Promise.all(['2', '3'].map((ATTEMPTS) => boot([Gateway], { env: { ATTEMPTS } })));
    await expect(contexts[0]!.getBean(Gateway).send()).rejects.toThrow('busy');
    expect(await contexts[1]!.getBean(Gateway).send()).toBe(3);
  });

  test('is checked while planning', async () => {
    expect(await problemsOf([Gateway], { env: { ATTEMPTS: '0' } })).toEqual([
      { code: 'INVALID_ADVICE', message: '@Retry on gateway.send: attempts must be at least 1.' },
    ]);
  });

  test('is one problem if it is missing', async () => {
    expect(await problemsOf([gatewayClass(value<number>('attempts'))], { env: {} })).toMatchObject([
      { code: 'MISSING_PROPERTY', message: expect.stringContaining('@Retry on send') },
    ]);
  });

  test('is refused outside a context', () => {
    expect(() => weave(new Gateway())).toThrow('@Retry on gateway.send: an option is a value()');
  });
});

test('advice can refuse a method, warn, and leave a note for inspection', async () => {
  class Plain {
    @Retry({ limits: { attempts: 2 } })
    send() {}
  }
  expect(await problemsOf([Plain])).toMatchObject([{ message: '@Retry on plain.send: the method must be async.' }]);
  const context = await boot([gatewayClass(1)]);
  expect(context.log.warnings()).toEqual(['@Retry on gateway.send: one attempt is no retry.']);
  const { notes } = (await context.inspect()).beans.find(({ name }) => name === 'gateway')!;
  expect(notes).toContainEqual({ topic: 'retry', member: 'send', summary: 'is retried' });
});

test("the site describes the method, and a closure's state belongs to one method of one bean", async () => {
  const sites: AdviceSite[] = [];
  const Counted = createAnnotation('Counted', {
    advice: {
      create(_, site) {
        sites.push(site);
        let count = 0;
        return () => ++count;
      },
    },
  });
  const Tagged = createAnnotation<{ tag: string }>('Tagged');
  @Counted()
  class Meter {
    @Tagged({ tag: 'x' }) read() {}
    reset() {}
  }
  const context = await boot([], { beans: [{ type: Meter, scope: 'prototype' }] });
  const meter = () => context.getBean(Meter);
  expect([meter().read(), meter().read(), meter().reset()]).toEqual([1, 2, 1]);
  expect(sites.map((site) => [site.scope, site.methodKey, site.annotation(Tagged)])).toEqual([
    ['prototype', 'read', { tag: 'x' }],
    ['prototype', 'reset', undefined],
  ]);
});

test('its order puts an annotation inside the task and outside the lock and the transaction', async () => {
  class Ledger {
    @Autowired(RecordingManager) manager!: RecordingManager;

    @Transactional()
    @ResourceLock({ keys: () => 'ledger' })
    @Retry({ limits: { attempts: 2 } })
    @Async()
    async post() {
      if (this.manager.log.length === 1) throw new Error('busy');
    }
  }
  const context = await boot([Ledger, RecordingManager]);
  await context.getBean(Ledger).post();
  expect(context.getBean(RecordingManager).log).toEqual(['begin t1', 'rollback t1', 'begin t2', 'commit t2']);
  expect(context.getBean(TaskExecutor).completed).toBe(1);
});

describe('an annotation that detaches', () => {
  const Background = createAnnotation('Background', {
    advice: {
      order: Infinity,
      detaches: true,
      create(_, site) {
        const executor = site.bean(TaskExecutor, { lifecycle: false });
        return (call) => executor().execute(() => call.proceed());
      },
    },
  });

  test('is outermost, and its tasks are drained before their bean stops', async () => {
    const events: string[] = [];
    const release = gate();
    class Sweeper {
      readonly autoStartup = true;
      running = false;

      start() {
        this.running = true;
      }

      isRunning() {
        return this.running;
      }

      stop() {
        this.running = false;
        events.push('stopped');
      }

      @Background()
      async sweep() {
        await release.passed;
        events.push('swept');
      }
    }
    const before = () => events.push(currentSignal() ? 'in a task' : 'in the caller');
    const aspect = createAspect({ pointcut: 'execution(* sweep())', order: -Infinity, before });
    const context = await boot([Sweeper, aspect], { beans: [executorBean('jobs')] });
    void context.getBean(Sweeper).sweep();
    setImmediate(release.open);
    await context.stop('sweeper');
    expect(events).toEqual(['in a task', 'swept', 'stopped']);
    expect(isAsyncMethod(Sweeper, 'sweep')).toBe(true);
  });

  test('cannot share a method with @Async', async () => {
    class Twice {
      @Async() @Background() async run() {}
    }
    expect(await problemsOf([Twice], { beans: [executorBean('jobs')] })).toMatchObject([
      { code: 'INVALID_DECORATOR', message: expect.stringContaining('only one can be outermost') },
    ]);
  });
});

describe('withSignal', () => {
  test('adds to currentSignal() across await, and the first signal to abort gives the reason', async () => {
    const [outer, inner] = [new AbortController(), new AbortController()];
    const signal = await withSignal(outer.signal, () =>
      withSignal(inner.signal, () => Promise.resolve().then(currentSignal)),
    );
    expect([signal!.aborted, currentSignal()]).toEqual([false, undefined]);
    outer.abort('late');
    expect(signal!.reason).toBe('late');
  });

  test('reaches a task only through a source that says so, and has not expired', async () => {
    const signal = AbortSignal.abort();
    const sources = [signal, { signal, inheritedByTasks: true }, { signal, inheritedByTasks: true, expired: true }];
    const inTask = () => new TaskExecutor().execute(() => currentSignal()!.aborted);
    expect(await Promise.all(sources.map((source) => withSignal(source, inTask)))).toEqual([false, true, false]);
  });

  test('refuses what is no signal', () => {
    expect(() => withSignal(undefined as never, () => {})).toThrow('signal must be an AbortSignal');
  });
});

test("advice can wait for the end of a transaction without knowing the transaction's manager", async () => {
  const manager = new RecordingManager();
  const note = (text: string) => () => manager.log.push(text);
  const inner = () => {
    const [own, suspended, ...others] = enclosingTransactions();
    expect(others).toEqual([]);
    currentTransaction()!.afterCommit(note('after commit'));
    own!.afterCompletion(note('inner complete'));
    suspended!.afterCompletion(note('outer complete'));
  };
  await manager.run(async (transaction) => {
    await manager.run(() => manager.run(inner), { propagation: 'requires-new' });
    transaction.setRollbackOnly();
  });
  expect(manager.log.slice(2)).toEqual([
    'commit t2',
    'inner complete',
    'after commit',
    'rollback t1',
    'outer complete',
  ]);
  expect([currentTransaction(), enclosingTransactions()]).toEqual([undefined, []]);
});

test.each([
  [{ create: () => undefined }, 'returned no function'],
  [{ create: (_: object, site: AdviceSite) => site.bean('x', { method: [] } as never) }, 'did you mean "methods"'],
  [{ create: () => () => {}, defaultBeans: () => JSON.parse('{') }, '@Faulty on run of job'],
])('faulty advice is a wiring problem: %#', async (advice, fault) => {
  const Faulty = createAnnotation('Faulty', { advice: advice as never });
  class Job {
    @Faulty() run() {}
  }
  expect(await problemsOf([Job])).toMatchObject([{ message: expect.stringContaining(fault) }]);
});
