import { Around, Aspect, Async, TaskExecutor } from 'heddle/aop';
import { Autowired, Component, forward, Lazy, PostConstruct, qualified, value } from 'heddle/core';
import {
  DefaultMessageListenerContainer,
  InMemoryBroker,
  Listener,
  ListenerDefaults,
  MessageConverter,
  MessageListenerContainer,
  MessageTemplate,
  SimpleMessageListenerContainer,
  topic,
} from 'heddle/messaging';
import { z } from 'zod';
import { gate, until } from '../../../../test/support/until';
import { application, running } from '../support/application';
import { settle } from '../support/fixture';

const AT_ONCE = { retryBackOff: { initialInterval: 0 } };
const defaults = (options) => ({ type: ListenerDefaults, factory: () => new ListenerDefaults(options) });

/** A component whose one method listens with `options`. */
function listening(options, method = (..._args): unknown => undefined) {
  class Worker {
    @Listener({ id: 'job', destination: 'in', ...options })
    handle(...args) {
      return method(...args);
    }
  }
  return Worker;
}

test('a method gets payload and message, replies with its result, and has a container named by its id', async () => {
  @Component()
  class Billing {
    #rate = 2;
    @Listener({ destination: 'orders', id: 'billing', concurrency: '2-8', selector: "region = 'EU'" })
    async charge(order, message) {
      return { total: order.amount * this.#rate, region: message.properties.region };
    }
  }
  const { context, template, broker } = await running({ components: [Billing] });
  await template.send('orders', { amount: 1 }, { properties: { region: 'US' } });
  const receipt = await template.request('orders', { amount: 4 }, { properties: { region: 'EU' } });
  expect(receipt).toEqual({ total: 8, region: 'EU' });

  const container = context.getBean('billing');
  expect(container).toBeInstanceOf(DefaultMessageListenerContainer);
  expect(container).toMatchObject({ concurrency: '2-8', status: { healthy: true } });
  await context.stop('billing');
  expect([container.status.state, broker.depth('orders')]).toEqual(['stopped', 1]);
});

test('a simple, lazy listener that is not started automatically connects when it is started by name', async () => {
  const Worker = listening({ container: 'simple', autoStartup: false, connectLazily: true }, () => 'done');
  const { context, template, factory } = await running({ components: [Worker] });
  expect(context.getBean('job')).toBeInstanceOf(SimpleMessageListenerContainer);
  expect([context.getBean('job').isActive(), factory.calls]).toEqual([true, []]);
  await context.start('job');
  expect(await template.request('in', 1)).toBe('done');
  await context.close();
  expect(factory.stillOpen.connections).toBe(0);
});

test('every use on a method, inherited or not, has a container; an override with its own replaces them', async () => {
  class Base {
    @Listener('a')
    @Listener('b')
    both(payload) {
      return `both ${payload}`;
    }
    @Listener('old')
    moved() {}
  }
  class Child extends Base {
    @Listener('new')
    override moved() {}
  }
  const { context, template } = await running({ components: [Child] });
  const containers = context
    .getBeans(MessageListenerContainer)
    .map(({ id, destinationName }) => `${id} ${destinationName}`);
  expect(containers).toEqual(['child.both a', 'child.both#2 b', 'child.moved new']);
  expect(await template.request('b', 1)).toBe('both 1');
});

describe.each(['default', 'simple'])('by default, with the %s container', (container) => {
  test('a message is acknowledged after success, and dead-lettered after 5 failures', async () => {
    const released = gate();
    const method = jest.fn((payload) => (payload === 'bad' ? Promise.reject(new Error('no')) : released.passed));
    const { template, broker } = await running({ components: [listening({ container, ...AT_ONCE }, method)] });
    await template.sendBatch('in', ['bad', 'good']);
    await until(() => method.mock.calls.length === 6);
    expect(broker.browse('in.dlq')).toMatchObject([{ body: 'bad', properties: { deadLetterAttempts: 5 } }]);
    expect(broker.depth('in')).toBe(1);
    released.open();
    await until(() => broker.depth('in') === 0);
  });

  test('an undecodable, invalid or huge message is dead-lettered without a call', async () => {
    const method = jest.fn();
    const schema = z.object({ n: z.number().default(7) });
    const { template, broker } = await running({ components: [listening({ container, schema }, method)] });
    const huge = `"${'x'.repeat(16 * 1024 * 1024)}"`;
    await template.sendBatch('in', ['{', '{"n":"one"}', huge, '{}'], { contentType: 'application/json' });
    await until(() => broker.depth('in') === 0);
    const reasons = broker.browse('in.dlq').map(({ properties }) => properties.deadLetterReason);
    expect(reasons).toEqual(['UNDECODABLE_MESSAGE', 'INVALID_PAYLOAD', 'MESSAGE_TOO_LARGE']);
    expect(method.mock.calls.map(([payload]) => payload)).toEqual([{ n: 7 }]);
  });
});

test('even in auto mode a failure is not dropped silently', async () => {
  const Worker = listening({ sessionAcknowledgeMode: 'auto' }, () => Promise.reject(new Error('no')));
  const { template, broker, logger } = await running({ components: [Worker], beans: [defaults({ maxAttempts: 9 })] });
  await template.send('in', 'a');
  const dead = await until(() => broker.browse('in.dlq')[0]);
  expect(dead.properties.deadLetterAttempts).toBe(1);
  expect(logger.of('warn')[0]).toMatchObject({ bean: 'job', message: 'Listener "job" failed on a message' });
});

test('the context starts while the broker is down', async () => {
  const { context, broker } = application({ components: [listening({ recoveryInterval: 1 })] });
  broker.takeDown();
  await context.refresh();
  expect(context.getBean('job').status.state).toBe('recovering');
  broker.bringUp();
  await until(() => context.getBean('job').status.healthy);
});

test('a durable subscription and its client id are named by the id', async () => {
  const { factory } = await running({ components: [listening({ subscriptionDurable: true })] });
  expect(factory.consumerOptions).toMatchObject([{ destination: { kind: 'topic' }, subscription: { name: 'job' } }]);
  expect(factory.clientIds).toEqual(['job']);
});

test('the method is called through its advice, and an @Async one is acknowledged when its task has finished', async () => {
  const [calls, released] = [[], gate()];
  @Aspect()
  class Tracing {
    @Around('execution(* Worker.handle(..))')
    trace(call) {
      calls.push(`advice ${call.args[0]}`);
      return call.proceed();
    }
  }
  class Worker {
    @Listener('in')
    @Async()
    async handle() {
      calls.push('method');
      await released.passed;
    }
  }
  const { template, broker } = await running({ components: [Tracing, Worker] });
  await template.send('in', 'a');
  await until(() => calls.length === 2);
  await settle();
  expect([calls, broker.depth('in')]).toEqual([['advice a', 'method'], 1]);
  released.open();
  await until(() => broker.depth('in') === 0);
});

test('the container stops before what its listener uses, whatever the phases, and the template outlives both', async () => {
  const [log, released] = [[], gate()];
  class Pool {
    phase = 10;
    running = false;
    start = () => void (this.running = true);
    isRunning = () => this.running;
    stop = () => void log.push('pool stopped');
  }
  @Component({ inject: [Pool, MessageTemplate] })
  class Worker {
    constructor(
      _pool,
      readonly template,
    ) {}
    @Listener({ destination: 'in', phase: -5 })
    async handle() {
      log.push('began');
      await released.passed;
      await this.template.send('out', 'a');
      log.push('finished');
    }
  }
  const { context, template, broker } = await running({ components: [Worker, Pool] });
  await template.send('in', 'a');
  await until(() => log.length);
  const closing = context.close();
  await settle();
  released.open();
  await closing;
  expect(log).toEqual(['began', 'finished', 'pool stopped']);
  expect([broker.depth('in'), broker.depth('out'), broker.connectionCount]).toEqual([0, 1, 0]);
});

test('close does not hang on a listener that never returns, and its message is kept', async () => {
  const method = jest.fn(() => new Promise(() => {}));
  const { context, template, broker } = await running({ components: [listening({}, method)], stopTimeout: 20 });
  await template.send('in', 'a');
  await until(() => method.mock.calls.length);
  await context.close();
  await until(() => broker.connectionCount === 0);
  expect(broker.browse('in')).toHaveLength(1);
});

describe('a container that was stopped directly, while its listener is at work,', () => {
  test('is waited for before what the listener uses is stopped', async () => {
    const [log, released] = [[], gate()];
    class Pool {
      autoStartup = true;
      running = false;
      start = () => void (this.running = true);
      isRunning = () => this.running;
      stop = () => void log.push('pool stopped');
    }
    const Worker = listening({}, () => (log.push('began'), released.passed.then(() => void log.push('finished'))));
    Component({ inject: [Pool] })(Worker);
    const { context, template, broker } = await running({ components: [Worker, Pool] });
    await template.send('in', 'a');
    await until(() => log.length);
    void context.getBean('job').stop();
    const closing = context.close();
    await settle();
    released.open();
    await closing;
    expect([log, broker.depth('in')]).toEqual([['began', 'finished', 'pool stopped'], 0]);
  });

  test('is disconnected at the stop time-out, so that the process can end', async () => {
    const method = jest.fn(() => new Promise(() => {}));
    const { context, template, broker } = await running({ components: [listening({}, method)], stopTimeout: 20 });
    await template.send('in', 'a');
    await until(() => method.mock.calls.length);
    void context.getBean('job').stop();
    await context.close();
    await until(() => broker.connectionCount === 0);
    expect(broker.browse('in')).toHaveLength(1);
  });
});

test('a lazy listener is created and initialised before its first message', async () => {
  @Lazy()
  class Worker {
    greeting;
    @PostConstruct()
    async load() {
      await settle();
      this.greeting = 'hello';
    }
    @Listener('in')
    handle() {
      return this.greeting;
    }
  }
  const { template } = await running({ components: [Worker] });
  expect(await template.request('in', 0)).toBe('hello');
});

test("a context's pause stops listeners, and restart resumes them", async () => {
  const { context } = await running({ components: [listening({})] });
  await context.pause();
  expect(context.getBean('job').status.state).toBe('stopped');
  await context.restart();
  expect(context.getBean('job').status.state).toBe('consuming');
});

test.each(['default', 'simple'])(
  "the %s container runs on a context's executor, and stops before it",
  async (container) => {
    const beans = [{ name: 'pool', type: TaskExecutor, factory: () => new TaskExecutor({ poolSize: 1 }) }];
    const Worker = listening({ container, taskExecutor: 'pool' }, () => 'done');
    const { context, template, logger } = await running({ components: [Worker], beans });
    const execute = jest.spyOn(context.getBean('pool'), 'execute');
    await context.pause();
    await context.restart();
    expect(await template.request('in', 0)).toBe('done');
    expect(execute).toHaveBeenCalled();
    await context.stop('pool');
    expect(context.getBean('job').status.state).toBe('stopped');
    await context.close();
    expect([logger.of('error'), logger.of('warn')]).toEqual([[], []]);
  },
);

test('a listener can inject its own container', async () => {
  class Worker {
    @Autowired(forward(() => 'job')) container;
    @Listener({ id: 'job', destination: 'in' })
    handle() {
      return this.container.status.inFlight;
    }
  }
  const { template } = await running({ components: [Worker] });
  expect(await template.request('in', 0)).toBe(1);
});

test.each([['second'], [qualified(InMemoryBroker, 'second')]])(
  'a listener chooses its connection factory',
  async (connectionFactory) => {
    const beans = [{ name: 'second', type: InMemoryBroker }];
    const { context, factory } = await running({ components: [listening({ connectionFactory })], beans });
    expect([context.getBean('second').connectionCount, factory.calls]).toEqual([1, []]);
  },
);

test('options can come from configuration', async () => {
  const Worker = listening({
    destination: value('orders.queue'),
    concurrency: value('orders.concurrency'),
    autoStartup: value('orders.enabled', { default: true }),
  });
  const properties = { orders: { queue: 'eu', concurrency: '2-3', enabled: 'false' } };
  const { context } = await running({ components: [Worker], properties });
  expect(context.getBean('job')).toMatchObject({ destination: 'eu', concurrency: '2-3', status: { state: 'stopped' } });
});

describe('ListenerDefaults', () => {
  test("apply where they fit, and yield to a listener's own options", async () => {
    class Worker {
      @Listener({ id: 'plain', destination: 'a' }) plain() {}
      @Listener({
        id: 'own',
        destination: 'b',
        concurrentConsumers: 4,
        sessionAcknowledgeMode: 'client',
        autoStartup: true,
      })
      own() {}
      @Listener({ id: 'simple', destination: 'c', container: 'simple' }) simple() {}
    }
    const beans = [defaults({ concurrency: '2-3', receiveTimeout: 7, sessionTransacted: true, autoStartup: false })];
    const { context } = await running({ components: [Worker], beans });
    expect(context.getBean('plain')).toMatchObject({
      concurrency: '2-3',
      receiveTimeout: 7,
      status: { state: 'stopped' },
    });
    expect(context.getBean('own')).toMatchObject({ concurrency: '4-4', status: { state: 'consuming' } });
    expect(context.getBean('simple').concurrentConsumers).toBe(3);
  });

  test.each([
    [{ destination: topic('t') }, {}, 1],
    [{}, { pubSubDomain: true }, 1],
    [{ subscriptionDurable: true }, {}, 1],
    [{ subscriptionShared: true }, {}, 3],
    [{ pubSubDomain: false }, { pubSubDomain: true }, 3],
    [{ destination: topic('t'), concurrentConsumers: 2 }, {}, 2],
  ])('add consumers only where they divide the messages: %j under %j has %i', async (own, shared, consumers) => {
    const beans = [defaults({ concurrentConsumers: 3, ...shared })];
    const { context } = await running({ components: [listening(own)], beans });
    expect(context.getBean('job').status.consumers).toBe(consumers);
  });

  test('do not make the listener of the common dead-letter queue feed itself', async () => {
    const Worker = listening({ destination: 'dead' }, () => Promise.reject(new Error('no')));
    const beans = [defaults({ deadLetterQueue: 'dead', maxAttempts: 1 })];
    const { template, broker } = await running({ components: [Worker], beans });
    await template.send('dead', 'a');
    await until(() => broker.depth('dead.dlq') === 1);
  });

  test('do not make the listener of the common reply queue feed itself', async () => {
    const Worker = listening({ destination: 'results' }, () => 'stored');
    const beans = [defaults({ defaultReplyDestination: 'results' })];
    const { context, template, factory } = await running({ components: [Worker], beans });
    await template.send('results', 'a');
    await until(() => context.getBean('job').status.processed);
    expect(factory.count('send')).toBe(1);
  });

  test("leave the context's converter in place if theirs is undefined", async () => {
    const seen = gate();
    const converter = { encode: (body) => ({ body, contentType: 'text/plain' }), decode: () => 'converted' };
    const beans = [defaults({ messageConverter: undefined }), { type: MessageConverter, factory: () => converter }];
    const { template } = await running({ components: [listening({ destination: 'in' }, seen.open)], beans });
    await template.send('in', 'a');
    expect(await seen.passed).toBe('converted');
  });

  test.each([
    [{ destination: 'a' }, 'destination cannot be a default'],
    [{ maxAtempts: 1 }, 'there is no option "maxAtempts"'],
    [{ maxAttempts: 0 }, 'maxAttempts must be'],
  ])('refuse %j', (options, text) => {
    expect(() => new ListenerDefaults(options)).toThrow(text);
  });
});

test('each context waits once for a silent broker, whatever another context has found', async () => {
  class Worker {
    @Listener('a') first() {}
    @Listener('b') second() {}
  }
  const { context: one, factory } = application({ components: [Worker] });
  const two = application({ components: [Worker], overrides: [{ bean: 'broker', value: factory }] }).context;
  const answer = gate();
  factory.before.connect = () => answer.passed;
  jest.useFakeTimers({ doNotFake: ['performance', 'nextTick'] });
  try {
    for (const context of [one, two]) {
      let running = false;
      void context.refresh().then(() => (running = true));
      await jest.advanceTimersByTimeAsync(4900);
      expect(running).toBe(false);
      await jest.advanceTimersByTimeAsync(200);
      expect(running).toBe(true);
    }
  } finally {
    jest.useRealTimers();
    answer.open();
  }
});
