import { Async, TransactionManager } from 'heddle/aop';
import { ApplicationContext, Scope, value } from 'heddle/core';
import {
  ConnectionFactory,
  InMemoryBroker,
  Listener,
  ListenerDefaults,
  MessageConverter,
  MessageTemplate,
  SimpleMessageListenerContainer,
} from 'heddle/messaging';
import { until } from '../../../../test/support/until';
import { application, running } from '../support/application';
import { afterTest } from '../support/fixture';
import { RecordingDatabase, RecordingInbox, RecordingOutbox } from '../support/recording-database';

const DATABASE = [
  { name: 'database', type: RecordingDatabase, factory: () => new RecordingDatabase() },
  { type: RecordingInbox, inject: [RecordingDatabase] },
];

function worker(options, { async = false, method = (..._args): unknown => undefined } = {}) {
  class Worker {
    @Listener(options)
    async handle(...args) {
      return method(...args);
    }
  }
  if (async) Async()(Worker.prototype, 'handle');
  return Worker;
}

async function refreshed(options) {
  const context = new ApplicationContext(options);
  afterTest(() => context.close());
  await context.refresh();
  return context;
}

describe('before any bean is created', () => {
  async function problemsOf(Worker) {
    const { context, factory } = application({ components: [Worker], beans: DATABASE });
    const error = await context.refresh().catch((thrown) => thrown);
    expect(factory.calls).toEqual([]);
    return error.problems;
  }

  test.each([
    [{}, 'destination or destinationName is required'],
    [{ destination: 'a', concurency: 2 }, 'there is no option "concurency"'],
    [{ destination: 'a', concurency: value('x') }, 'there is no option "concurency"'],
    [{ destination: 'a', id: value('x') }, 'id must be'],
    [{ destination: 'a', messageListener() {} }, 'there is no option "messageListener"'],
    [{ destination: 'a', container: 'direct' }, `container must be 'default' or 'simple'`],
    [{ destination: 'a', connectLazily: true }, 'connectLazily is an option of the simple container only'],
    [
      { destination: 'a', container: 'simple', cacheLevel: 'none' },
      'cacheLevel is an option of the default container only',
    ],
    [{ destination: 'a', subscriptionDurable: true }, 'needs subscriptionName or id'],
    [{ destination: 'a', subscriptionShared: true }, 'needs subscriptionName or id'],
    [{ destination: 'a', id: 'x', subscriptionDurable: true, concurrency: 2 }, 'a durable subscription allows one'],
    [{ destination: 'a', selector: 'a', messageSelector: 'b' }, 'give selector or messageSelector'],
    [
      { destination: 'a', deduplicate: true, sessionAcknowledgeMode: 'auto' },
      'deduplicate needs sessionAcknowledgeMode',
    ],
    [{ destination: 'a', transactionManager: true }, 'transactionManager must be'],
    [
      { destination: 'a', transactionManager: 'database', transactionTimeout: 1000 },
      'must be below transactionTimeout',
    ],
  ])('%j is refused', async (options, text) => {
    const [problem, ...others] = await problemsOf(worker(options));
    expect([problem.code, others]).toEqual(['INVALID_OPTION', []]);
    expect(problem.message).toMatch(/^@Listener on Worker\.handle: /);
    expect(problem.message).toContain(text);
  });

  test.each([
    ['INVALID_SELECTOR', { selector: 'a == 1' }],
    ['NO_SUCH_BEAN', { connectionFactory: 'elsewhere' }],
    ['NO_SUCH_BEAN', { taskExecutor: 'pool' }],
    ['MISSING_PROPERTY', { concurrency: value('unset') }],
    ['DUPLICATE_BEAN_NAME', { id: 'database' }],
  ])('%s is found in %j', async (code, options) => {
    expect(await problemsOf(worker({ destination: 'a', ...options }))).toMatchObject([{ code }]);
  });

  test.each([
    ['sessionTransacted', true],
    ['transactionManager', TransactionManager],
    ['deduplicate', true],
  ])('@Async with %s is refused', async (name, setting) => {
    expect(await problemsOf(worker({ destination: 'a', [name]: setting }, { async: true }))).toEqual([
      { code: 'ASYNC_IN_TRANSACTION', message: expect.stringContaining(`has ${name}, but the method is @Async`) },
    ]);
  });

  test.each(['prototype', 'request'])('a listener of %s scope is refused', async (scope) => {
    const Worker = worker('a');
    Scope(scope)(Worker);
    expect(await problemsOf(Worker)).toEqual([
      {
        code: 'INVALID_OPTION',
        message: expect.stringContaining(`scope "${scope}", but a listener must be a singleton`),
      },
    ]);
  });

  test('a generator, which would acknowledge messages unread, is refused', async () => {
    class Worker {
      @Listener('a') async *handle() {}
    }
    expect(await problemsOf(Worker)).toEqual([
      { code: 'INVALID_OPTION', message: expect.stringContaining('Worker.handle: the method is a generator') },
    ]);
  });

  test('deduplicate without an inbox is told what is missing', async () => {
    const { context } = application({ components: [worker({ destination: 'a', deduplicate: true })] });
    await expect(context.refresh()).rejects.toMatchObject({
      problems: [{ code: 'NO_SUCH_BEAN', message: expect.stringContaining('Inbox') }],
    });
  });

  test('a listener without a broker is told what is missing', async () => {
    await expect(refreshed({ components: [worker('a')] })).rejects.toMatchObject({
      problems: [{ code: 'NO_SUCH_BEAN', message: expect.stringContaining('ConnectionFactory') }],
    });
  });

  test('inspect shows each listener, without configuration values', async () => {
    const Worker = worker({ id: 'job', destination: value('queue'), selector: 'n > 1', concurrency: '2-4' });
    const inspection = await application({ components: [Worker], properties: { queue: 'hush' } }).context.inspect();
    expect(inspection.beans.find(({ name }) => name === 'worker').notes).toEqual([
      {
        ...{ topic: 'listener', member: 'handle', summary: 'listens to queue "(configured)" as "job"' },
        details: {
          container: 'job',
          kind: 'default',
          destination: '(configured)',
          domain: 'queue',
          concurrency: '2-4',
          selector: 'n > 1',
        },
      },
    ]);
  });
});

test('@Async is refused too when the transaction comes from the defaults', async () => {
  const beans = [{ type: ListenerDefaults, factory: () => new ListenerDefaults({ sessionTransacted: true }) }];
  const { context } = application({ components: [worker('a', { async: true })], beans });
  await expect(context.refresh()).rejects.toThrow('ASYNC_IN_TRANSACTION');
});

describe('a transactionManager in the defaults, and a listener in the simple container', () => {
  const factory = (transactionManager) => new ListenerDefaults({ transactionManager, transactionTimeout: 5000 });
  const beans = [...DATABASE, { type: ListenerDefaults, inject: [RecordingDatabase], factory }];
  const simple = { id: 'job', destination: 'in', container: 'simple' };

  test('is refused before connecting', async () => {
    const { context, factory } = application({ components: [worker(simple)], beans });
    await expect(context.refresh()).rejects.toThrow(/INVALID_OPTION.*Worker\.handle.*transactionManager: false/s);
    expect(factory.calls).toEqual([]);
  });

  test('runs once the listener declines it', async () => {
    const components = [worker({ ...simple, transactionManager: false })];
    const { context, template } = await running({ components, beans });
    await template.send('in', 'a');
    await until(() => context.getBean('job').status.processed);
  });
});

test('what the provider cannot do fails the refresh, by name', async () => {
  const brokerSettings = { capabilities: { queueSelectors: false } };
  const { context, factory } = application({
    components: [worker({ destination: 'a', selector: 'n > 1' })],
    brokerSettings,
  });
  await expect(context.refresh()).rejects.toThrow('messageSelector needs the capability "queueSelectors"');
  expect(factory.calls).toEqual([]);
});

test("deduplicate uses the context's inbox, and replies and the template use its outbox", async () => {
  const method = async () => {
    await template.send('events', 'charged');
    return 'receipt';
  };
  const beans = [...DATABASE, { type: RecordingOutbox, inject: [RecordingDatabase, ConnectionFactory] }];
  const { context, template } = await running({
    components: [worker({ id: 'job', destination: 'in', deduplicate: true }, { method })],
    beans,
  });
  for (const messageId of ['m1', 'm1']) await template.send('in', 'a', { messageId, replyTo: 'out' });
  await until(() => context.getBean('job').status.duplicates);
  expect(context.getBean(RecordingOutbox).stored).toEqual(['events: charged', 'out: receipt']);
});

test.each([
  [{}, false, true],
  [{ sessionTransacted: false }, false, false],
  [{}, true, false],
])('on a database provider, a listener with %j (@Async: %s) is transacted: %s', async (options, async, transacted) => {
  const brokerSettings = { capabilities: { databaseTransactions: true }, enlist: (work) => work() };
  const method = (_payload, _message, session) => session.transacted;
  const { template } = await running({
    components: [worker({ destination: 'in', ...options }, { async, method })],
    brokerSettings,
  });
  expect(await template.request('in', 0)).toBe(transacted);
});

describe('the default beans', () => {
  test('come with a connection factory alone, and the template is closed with the context', async () => {
    const context = await refreshed({ beans: [{ name: 'broker', type: InMemoryBroker }] });
    const broker = context.getBean(InMemoryBroker);
    await context.getBean('messageTemplate').send('a', 1);
    await context.close();
    expect([broker.depth('a'), broker.connectionCount]).toEqual([1, 0]);
  });

  test("yield to the user's converter, for sending and listening alike", async () => {
    class Reversing extends MessageConverter {
      encode = (text) => ({ body: [...text].reverse().join(''), contentType: 'text/plain' });
      decode = ({ body }) => [...body].reverse().join('');
    }
    const method = (payload, { body }) => `${payload} ${body}`;
    const { template } = await running({ components: [Reversing, worker('in', { method })] });
    expect(await template.request('in', 'abc')).toBe('abc cba');
  });

  test("yield to the user's template", async () => {
    const factory = (connectionFactory) => new MessageTemplate({ connectionFactory });
    const { context } = await running({
      beans: [{ name: 'mine', type: MessageTemplate, inject: [ConnectionFactory], factory }],
    });
    expect(context.getBeans(MessageTemplate)).toEqual([context.getBean('mine')]);
  });

  test('include no template when no broker is the obvious one', async () => {
    const context = await refreshed({ beans: ['a', 'b'].map((name) => ({ name, type: InMemoryBroker })) });
    expect(context.getBeans(MessageTemplate)).toEqual([]);
  });

  test("of a parent serve a child's listeners", async () => {
    const { context: parent, template } = await running({});
    const child = await refreshed({ parent, components: [worker('in', { method: () => 'from the child' })] });
    expect(child.getBean(MessageTemplate)).toBe(template);
    expect(await template.request('in', 0)).toBe('from the child');
  });

  test('work on a broker that is only provided, or that overrides the real one', async () => {
    const components = [worker('in', { method: () => 'ok' })];
    const provided = { name: 'broker', provides: [ConnectionFactory], factory: () => new InMemoryBroker() };
    const real = { name: 'broker', type: ConnectionFactory, factory: () => Promise.reject(new Error('not in tests')) };
    for (const options of [
      { beans: [provided] },
      { beans: [real], overrides: [{ bean: ConnectionFactory, value: new InMemoryBroker() }] },
    ]) {
      const context = await refreshed({ components, ...options });
      expect(await context.getBean(MessageTemplate).request('in', 0)).toBe('ok');
    }
  });
});

test('a container registered by hand is initialised, named and shut down by its context', async () => {
  const options = { destinationName: 'in', autoStartup: false, messageListener() {} };
  const factory = (connectionFactory) => new SimpleMessageListenerContainer({ connectionFactory, ...options });
  const { context, broker } = await running({ beans: [{ name: 'mine', inject: [ConnectionFactory], factory }] });
  const container = context.getBean('mine');
  expect([container.id, container.isRunning(), broker.connectionCount]).toEqual(['mine', false, 1]);
  await context.close();
  expect([container.isActive(), broker.connectionCount]).toEqual([false, 0]);
});
