import { setTimeout as delay } from 'node:timers/promises';
import { inspect } from 'node:util';
import { createMessage, type MessageOptions, queue, topic } from 'heddle/messaging';
import { type ActiveMqBroker, freePort, startActiveMq, startProxy } from '../../../test/brokers';
import { gate, until } from '../../../test/support/until';
import { connections, open, uniqueName } from './support/client';

let broker: ActiveMqBroker;
const connect = connections(() => broker.url);

beforeAll(async () => {
  broker = await startActiveMq({
    tls: true,
    policyEntries:
      '<policyEntry queue="small.>" memoryLimit="64kb"><pendingQueuePolicy><vmQueueCursor/></pendingQueuePolicy></policyEntry>',
  });
}, 200_000);
afterAll(() => broker?.remove());

async function roundTrip(options: Parameters<typeof connect>[0], message: MessageOptions = {}, body = 'hello') {
  const destination = queue(uniqueName());
  const { session, take } = await open(await connect(options), { destination });
  await session.send(destination, [createMessage(body, message)]);
  return take();
}

describe('connecting', () => {
  test('over TLS works with a certificate that is trusted', async () => {
    const { url, certificate } = broker.tls!;
    expect((await roundTrip({ url, tls: { ca: certificate.pem } })).body).toBe('hello');
  });

  test('over TLS refuses a certificate that is not trusted, or is for another name', async () => {
    const { url, certificate } = broker.tls!;
    await expect(connect({ url })).rejects.toThrow(/self.signed certificate/);
    await expect(connect({ url, tls: { ca: certificate.pem, servername: 'localhost' } })).rejects.toThrow(
      /does not match/,
    );
  });

  test('with wrong credentials says so, and shows neither', async () => {
    const url = broker.urlWith({ username: 'stranger', password: 'not/the@password' });
    const error = await connect({ url }).catch((thrown) => thrown);
    expect(error).toMatchObject({
      code: 'AUTHENTICATION_FAILED',
      message: expect.stringContaining('user name or password'),
    });
    expect(inspect(error, { depth: 10 })).not.toMatch(/stranger|the(@|%40)password/);
  });

  test('with a client id that is in use says so', async () => {
    const clientId = `${uniqueName()}:1`;
    await connect({}, { clientId });
    await expect(connect({}, { clientId })).rejects.toMatchObject({ code: 'CLIENT_ID_IN_USE' });
  });

  test('passes over hosts that are down or silent, and goes to the next when its own fails', async () => {
    const proxies = await Promise.all([1, 2, 3].map(() => startProxy(broker.port)));
    try {
      const ports = [await freePort(), ...proxies.map(({ port }) => port)];
      const options = { hosts: ports.map((port) => `${broker.host}:${port}`), connectTimeout: 5000 };
      const lost = gate<Error>();
      proxies[0]!.silence();
      await connect(options, { onLost: lost.open });
      expect(proxies.map(({ accepted }) => accepted)).toEqual([1, 1, 0]);

      for (const proxy of proxies.slice(0, 2)) proxy.refuse();
      expect(await lost.passed).toMatchObject({ code: 'CONNECTION_LOST' });
      expect((await roundTrip(options)).body).toBe('hello');
      expect(proxies[2]!.accepted).toBe(1);
    } finally {
      await Promise.all(proxies.map((proxy) => proxy.close()));
    }
  });
});

test('heartbeats keep an idle connection, and both ends notice a silent one', async () => {
  const proxy = await startProxy(broker.port);
  try {
    const destination = queue(uniqueName());
    const onLost = jest.fn();
    const connection = await connect({ url: broker.urlWith({ port: proxy.port }), heartbeat: 2000 }, { onLost });
    const { session, take } = await open(connection, { destination });
    // Without heartbeats either end would give up in this time.
    await delay(9000);
    await session.send(destination, [createMessage('held')]);
    await take();
    expect(onLost).not.toHaveBeenCalled();

    proxy.silence();
    const [error] = await until(() => onLost.mock.calls[0]);
    expect(error).toMatchObject({ code: 'CONNECTION_LOST', message: expect.stringContaining('no heartbeat') });
    const other = await open(await connect(), { destination });
    expect(await other.take()).toMatchObject({ body: 'held', redelivered: true });
  } finally {
    await proxy.close();
  }
});

describe('headers', () => {
  const awkward = ['a:b', 'a\npersistent:false\nadded:1', 'a\r\n\r\n\0SEND\n', 'C:\\new\\c\\', ' é織🧵 ', '\r'];

  test.each(awkward)('carry %j unchanged, and gain none', async (text) => {
    const headers = { messageId: text, correlationId: text, type: text };
    const properties = { note: text, [text]: 'named', empty: '' };
    const message = await roundTrip({}, { ...headers, properties }, text);
    expect(message.body).toBe(text);
    expect(message.headers).toMatchObject({ ...headers, deliveryMode: 'persistent' });
    expect(message.properties).toEqual(properties);
  });

  test('keep emoji and NUL after the broker has read them back from disk', async () => {
    const destination = queue(uniqueName());
    const text = 'é🧵\0:\n';
    const headers = { messageId: text, correlationId: text, type: text };
    const session = await (await connect()).createSession();
    await session.send(destination, [createMessage(text, { ...headers, properties: { [text]: text } })]);
    await broker.restart();
    const message = await (await open(await connect(), { destination })).take();
    expect(message).toMatchObject({ body: text, headers });
    expect(message.properties).toEqual({ [text]: text });
  }, 200_000);

  test('that the broker would misread or hang up over are refused, with nothing of the batch sent', async () => {
    const destination = queue(uniqueName());
    const { session, take } = await open(await connect(), { destination });
    const many = (count: number) => Object.fromEntries(Array.from({ length: count }, (_, index) => [`p${index}`, 1]));
    const bad = [
      { destination: '/queue/x' },
      { JMSPriority: 'x' },
      { JMSXGroupSeq: 'x' },
      { a: ':'.repeat(5120) },
      many(981),
    ];
    for (const properties of bad) {
      const batch = [createMessage('first'), createMessage('bad', { properties })];
      await expect(session.send(destination, batch)).rejects.toMatchObject({ code: 'INVALID_MESSAGE' });
    }
    const properties = { ...many(979), a: ':'.repeat(5119) };
    await session.send(destination, [
      createMessage('largest', { properties, type: 't', replyTo: 'r', correlationId: 'c' }),
    ]);
    expect((await take()).body).toBe('largest');
  });
});

describe('transactions', () => {
  test('can be tried again after a rollback while another session of the connection commits', async () => {
    const connection = await connect();
    const destination = queue(uniqueName());
    const [first, second] = await Promise.all([1, 2].map(() => open(connection, { destination, prefetch: 1 }, true)));
    await (await connection.createSession()).send(destination, [createMessage('1'), createMessage('2')]);
    const [one, two] = [await first!.take(), await second!.take()];
    await first!.session.send(destination, [createMessage('rolled back')]);
    first!.session.acknowledge(one);
    second!.session.acknowledge(two);
    await second!.session.commit();
    await first!.session.rollback();
    first!.session.acknowledge(one);
    await first!.session.send(destination, [createMessage('last')]);
    await first!.session.commit();
    await connection.close();
    expect((await (await open(await connect(), { destination })).take()).body).toBe('last');
  });

  test('commit nothing once their message has gone back to the broker', async () => {
    const destination = queue(uniqueName());
    const { session, consumer, take } = await open(await connect(), { destination }, true);
    await session.send(destination, [createMessage('in')]);
    await session.commit();
    session.acknowledge(await take());
    await session.send(destination, [createMessage('out')]);
    await consumer.close();
    await expect(session.commit()).rejects.toMatchObject({ code: 'COMMIT_FAILED' });

    const other = await open(await connect(), { destination });
    await other.session.send(destination, [createMessage('last')]);
    expect([(await other.take()).body, (await other.take()).body]).toEqual(['in', 'last']);
  });
});

test('a full queue holds up its sender, and not a consumer on the same connection', async () => {
  const destination = queue(`small.${uniqueName()}`);
  const { session, take } = await open(await connect(), { destination, prefetch: 1 });
  const sent = jest.fn();
  const bodies = Array.from({ length: 20 }, (_, index) => `${index}`.padEnd(10_000));
  const sending = session
    .send(
      destination,
      bodies.map((body) => createMessage(body)),
    )
    .then(sent);
  await session.flush();
  expect(sent).not.toHaveBeenCalled();
  for (const body of bodies) {
    const message = await take();
    expect(message.body).toBe(body);
    session.acknowledge(message);
  }
  await sending;
});

test.each(['queue', 'durable subscription', 'shared subscription'])(
  'a %s keeps non-persistent messages that a pause hands back',
  async (kind) => {
    const destination = (kind === 'queue' ? queue : topic)(uniqueName());
    const subscription =
      kind === 'queue' ? undefined : { name: 'kept', durable: true, shared: kind.startsWith('shared') };
    const connection = await connect({ virtualTopics: true }, { clientId: uniqueName() });
    const { session, consumer, take } = await open(connection, { destination, subscription });
    await session.send(
      destination,
      ['1', '2'].map((body) => createMessage(body, { deliveryMode: 'non-persistent' })),
    );
    session.acknowledge(await take());
    await until(() => consumer.prefetched === 1);
    await consumer.pause();
    await session.send(destination, [createMessage('3', { deliveryMode: 'non-persistent' })]);
    expect(await take()).toMatchObject({ body: '2', redelivered: true });
  },
);

test('a shared subscription is not blocked by what its selector leaves out', async () => {
  const destination = topic(uniqueName());
  const subscription = { name: 'audit.eu, all*', durable: true, shared: true };
  const connection = await connect({ virtualTopics: [destination.name] });
  const { session, take } = await open(connection, { destination, subscription, selector: "region = 'EU'" });
  // More than the 200 that the broker looks at, both of those that are false and of those that are unknown.
  const others = Array.from({ length: 500 }, (_, index) =>
    createMessage('other', { deliveryMode: 'non-persistent', properties: { region: index % 2 ? 'US' : undefined } }),
  );
  await session.send(destination, [...others, createMessage('wanted', { properties: { region: 'EU' } })]);
  expect(await take()).toMatchObject({ body: 'wanted', destination });
});

test('temporary queues of a connection with a client id can be reached from another', async () => {
  const owner = await connect({}, { clientId: uniqueName() });
  const sender = await (await connect()).createSession();
  for (const destination of await Promise.all([owner.createTemporaryQueue(), owner.createTemporaryQueue()])) {
    await sender.send({ ...destination }, [createMessage(destination.name, { replyTo: destination })]);
    const { take } = await open(owner, { destination });
    expect(await take()).toMatchObject({ body: destination.name, headers: { replyTo: destination } });
  }
});

test('a prefetch of Infinity takes more than the default', async () => {
  const destination = queue(uniqueName());
  const { session, consumer, take } = await open(await connect(), { destination, prefetch: Infinity });
  await session.send(
    destination,
    Array.from({ length: 150 }, (_, n) => createMessage(String(n))),
  );
  expect((await take()).body).toBe('0');
  await until(() => consumer.prefetched === 149);
});
