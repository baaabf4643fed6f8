import { InMemoryBroker } from 'heddle/messaging';
import { providerContract } from 'heddle/messaging/testing';

const NO_FAULTS = {
  dropConnections: false,
  refuseConnections: false,
  silenceConnections: false,
  deleteQueue: false,
  restore() {},
} as const;

function contractOf(broker: InMemoryBroker, options = {}) {
  const { capabilities } = broker;
  return providerContract({
    capabilities,
    connectionFactory: () => broker,
    faults: NO_FAULTS,
    timeout: 300,
    quietPeriod: 5,
    ...options,
  });
}

/** A broker whose sessions have some methods replaced. `spoil` is given the true ones. */
function spoilt(spoil: (session: any) => object) {
  const broker = new InMemoryBroker();
  const connect = broker.createConnection.bind(broker);
  broker.createConnection = async (options) => {
    const connection = await connect(options);
    const open = connection.createSession.bind(connection);
    connection.createSession = async (options) => {
      const session: any = await open(options);
      const methods = new Proxy({}, { get: (_, name) => Object.getPrototypeOf(session)[name].bind(session) });
      return Object.assign(session, spoil(methods));
    };
    return connection;
  };
  return broker;
}

const consuming = (change: object) => (real: any) => ({
  createConsumer: (options: any) => real.createConsumer({ ...options, ...change }),
});
const sending = (change: (messages: any[]) => any[]) => (real: any) => ({
  send: (to: any, messages: any[]) => real.send(to, change(messages)),
});
const withHeaders = (change: object) =>
  sending((messages) => messages.map((each) => ({ ...each, headers: { ...each.headers, ...change } })));

test.each<[string, string, (real: any) => object]>([
  ['drops acknowledgements', 'covers its own message only', () => ({ acknowledge() {} })],
  ['discards what is released', 'a released message comes again, the same', (real) => ({ release: real.acknowledge })],
  [
    'counts a release as a failure',
    'a released message comes again, the same',
    (real) => ({ release: (message: any) => real.retry(message, 0) }),
  ],
  ['retries at once', 'later messages go ahead', (real) => ({ retry: (message: any) => real.retry(message, 0) })],
  ['commits on rollback', 'sends arrive at commit', (real) => ({ rollback: real.commit })],
  ['hangs in close', 'a closed session fails', () => ({ close: () => new Promise(() => {}) })],
  ['ignores selectors', 'on a queue, a selector tests text', consuming({ selector: undefined })],
  ['ignores noLocal', 'noLocal leaves out', consuming({ noLocal: false })],
  ['ignores subscriptions', 'a durable subscription collects', consuming({ subscription: undefined })],
  ['reorders a batch', 'has a batch, in order', sending((messages) => messages.toReversed())],
  ['ignores priority', 'higher priorities overtake', withHeaders({ priority: 4 })],
  ['ignores time to live', 'has expired', withHeaders({ expiration: undefined })],
])('the suite fails a provider that %s, and closes its connections', async (_, name, spoil) => {
  const broker = spoilt(spoil);
  const { run } = contractOf(broker).find((test) => test.name.includes(name))!;
  await expect(run()).rejects.toThrow(/Expected|Waited|must select/);
  expect(broker.connectionCount).toBe(0);
});

test('the suite fails a provider whose error holds a secret', async () => {
  const { run } = contractOf(new InMemoryBroker(), { secrets: ['is closed'] }).find(({ name }) =>
    name.includes('a closed session fails'),
  )!;
  await expect(run()).rejects.toThrow('An error holds a secret.');
});

test('the suite fails a provider that declares other capabilities than it is tested for', async () => {
  const broker = new InMemoryBroker();
  const [declaration] = contractOf(broker, { capabilities: { ...broker.capabilities, noLocal: false } });
  await expect(declaration!.run()).rejects.toThrow('noLocal');
});

test.each(Object.keys(new InMemoryBroker().capabilities))(
  'a provider without %s is tested for that',
  async (capability) => {
    const broker = spoilt((real) => ({
      retry: capability === 'delayedRetry' ? undefined : real.retry,
      createConsumer: async (options: any) => {
        const consumer = await real.createConsumer(options);
        const receive = consumer.receive.bind(consumer);
        const uncounted = (message: any) => message && Object.assign(message, { deliveryCount: undefined });
        return Object.assign(consumer, { receive: (timeout: number) => receive(timeout).then(uncounted) });
      },
    }));
    Object.assign(broker.capabilities, { [capability]: false });
    const tests = contractOf(broker, { timeout: 15_000 }).filter(({ name }) => name.includes(`without ${capability},`));
    expect(tests).not.toEqual([]);
    for (const { run } of tests) await run();
  },
);

test('a timeout of Infinity does not end a wait at once', async () => {
  const tests = contractOf(new InMemoryBroker(), { timeout: Infinity, quietPeriod: 5 });
  const waiting = tests.filter(({ name }) => name.startsWith('retry: '));
  expect(waiting).not.toEqual([]);
  for (const { run } of waiting) await run();
});

test('every test has a name of its own', () => {
  const names = contractOf(new InMemoryBroker()).map(({ name }) => name);
  expect([...new Set(names)]).toEqual(names);
});

test.each([
  [{ capabilities: { topics: true } }, 'capabilities.noLocal must be true or false'],
  [{ faults: { restore() {} } }, 'faults.deleteQueue must be a function or false'],
  [{ connectionFactory: new InMemoryBroker() }, 'connectionFactory must be a function'],
  [{ refuses: ['topics'] }, 'refuses may list only'],
  [{ timeout: 0 }, 'timeout must be'],
  [{ skip: [] }, 'there is no option "skip"'],
  [{ quitePeriod: 5 }, 'did you mean "quietPeriod"?'],
])('a provider that is described badly is refused (%#)', (options, problem) => {
  expect(() => contractOf(new InMemoryBroker(), options)).toThrow(
    expect.objectContaining({ code: 'INVALID_OPTION', message: expect.stringContaining(problem) }),
  );
});
