import { AsyncLocalStorage } from 'node:async_hooks';
import { inspect } from 'node:util';
import { DefaultMessageListenerContainer, queue } from 'heddle/messaging';
import { freePort, startProxy } from '../../../test/brokers';
import { gate, until } from '../../../test/support/until';
import { texts, uniqueName, useRabbitMq } from './rig';

const rig = useRabbitMq({ tls: true });

async function roundTrip(options: Parameters<typeof rig.factory>[0]) {
  const destination = queue(uniqueName());
  const { session, next } = await rig.receiver({ destination }, options);
  await session.send(destination, texts('hello'));
  return (await next()).body;
}

const failureOf = (options: Parameters<typeof rig.factory>[0]) =>
  rig.connect(rig.factory(options)).then(
    () => Promise.reject(new Error('It connected.')),
    (error) => error,
  );

describe('TLS', () => {
  test('a certificate from a trusted authority is accepted', async () => {
    const { url, certificate } = rig.broker.tls!;
    expect(await roundTrip({ url, tls: { ca: certificate.pem } })).toBe('hello');
  });

  test('an unknown certificate is refused by default', async () => {
    const error = await failureOf({ url: rig.broker.tls!.url });
    expect(error).toMatchObject({ code: 'CONNECTION_FAILED', message: expect.stringMatching(/self.signed/) });
  });

  test('a trusted certificate for another name is refused', async () => {
    const { url, certificate } = rig.broker.tls!;
    const error = await failureOf({ url, tls: { ca: certificate.pem, servername: 'other.test' } });
    expect(error.message).toMatch(/does not match certificate/);
  });

  test('the tls option never falls back to plain text', async () => {
    expect((await failureOf({ tls: true })).code).toBe('CONNECTION_FAILED');
  });
});

describe('credentials', () => {
  test('options work as a URL does', async () => {
    const { host, port, username, password } = rig.broker;
    expect(await roundTrip({ url: undefined, hosts: [`${host}:${port}`], username, password })).toBe('hello');
  });

  test('a wrong password gives a clear error that does not hold it', async () => {
    const error = await failureOf({ url: rig.broker.urlWith({ password: 'not/the@one' }) });
    expect(error).toMatchObject({
      code: 'AUTHENTICATION_FAILED',
      message: expect.stringMatching(/password was refused/),
    });
    expect(inspect(error, { depth: null })).not.toMatch(/not(\/|%2F)the/);
  });

  test('a missing virtual host is named', async () => {
    expect((await failureOf({ url: `${rig.broker.url}/nowhere` })).message).toContain('virtual host "nowhere"');
  });

  test('a user who may declare nothing works on existing queues, in a virtual host with an awkward name', async () => {
    const [vhost, name] = ['a/b %41', uniqueName()];
    const { broker } = rig;
    await Promise.all([broker.control('add_vhost', vhost), broker.control('add_user', 'limited', 'plain-password')]);
    await Promise.all([
      broker.control('set_permissions', '-p', vhost, broker.username, '.*', '.*', '.*'),
      broker.control('set_permissions', '-p', vhost, 'limited', '^$', '.*', '.*'),
    ]);
    await (await rig.session({ vhost })).send(queue(name), texts('hello'));

    const url = `${broker.urlWith({ username: 'limited', password: 'plain-password' })}/${encodeURIComponent(vhost)}`;
    const { session, next } = await rig.receiver({ destination: queue(name) }, { url });
    expect((await next()).body).toBe('hello');
    await expect(session.send(queue('new'), texts('a'))).rejects.toMatchObject({
      code: 'DECLARATION_FAILED',
      message: expect.stringContaining('ACCESS_REFUSED'),
    });
  }, 120_000);
});

describe('failover', () => {
  test('hosts that are down or silent are passed over', async () => {
    const silent = await startProxy(rig.broker.port);
    silent.silence();
    const hosts = [await freePort(), silent.port, rig.broker.port].map((port) => `127.0.0.1:${port}`);
    expect(await roundTrip({ hosts, connectTimeout: 5000 })).toBe('hello');
    expect(silent.accepted).toBe(1);
    await silent.close();
  });

  test('after the first host is lost, a new connection goes to the next', async () => {
    const [first, second] = [await startProxy(rig.broker.port), await startProxy(rig.broker.port)];
    const factory = rig.factory({ url: `${rig.broker.urlWith({ port: first.port })},127.0.0.1:${second.port}` });
    const lost = gate<Error>();
    await rig.connect(factory, { onLost: lost.open });
    expect([first.accepted, second.accepted]).toEqual([1, 0]);

    first.refuse();
    await lost.passed;
    const name = uniqueName();
    await (await (await rig.connect(factory)).createSession()).send(queue(name), texts('a'));
    expect([second.accepted, await rig.depth(name)]).toEqual([1, 1]);
    await Promise.all([first.close(), second.close()]);
  });
});

test('with time-outs of Infinity it connects, waits out a queue that does not answer, and closes', async () => {
  const destination = queue(uniqueName());
  const onLost = jest.fn();
  const limits = { connectTimeout: Infinity, closeTimeout: Infinity, sendTimeout: Infinity, heartbeat: Infinity };
  const factory = rig.factory(limits);
  const connection = await rig.connect(factory, { onLost });
  const session = await connection.createSession();
  await session.send(destination, texts('declares it'));

  const queueProcess = `'%2F_${destination.name}'`;
  await rig.broker.control('eval', `sys:suspend(${queueProcess}).`);
  await Promise.all([
    session.send(destination, texts('held up')),
    rig.broker.control('eval', `sys:resume(${queueProcess}).`),
  ]);
  const consumer = await session.createConsumer({ destination });
  session.acknowledge((await consumer.receive(Infinity))!);
  await session.close();
  expect(onLost).not.toHaveBeenCalled();
  await connection.close();
  expect((await rig.take(destination.name)).content.toString()).toBe('held up');
});

test('a connection does not keep the async context of the code that opened it', async () => {
  const proxy = await startProxy(rig.broker.port);
  const caller = new AsyncLocalStorage<string>();
  const lost = gate<unknown>();
  const factory = rig.factory({ url: rig.broker.urlWith({ port: proxy.port }) });
  await caller.run('first caller', () => rig.connect(factory, { onLost: () => lost.open(caller.getStore()) }));
  await proxy.close();
  expect(await lost.passed).toBeUndefined();
});

test('heartbeats reveal a silent link', async () => {
  const proxy = await startProxy(rig.broker.port);
  const lost = gate<Error>();
  await rig.connect(rig.factory({ url: rig.broker.urlWith({ port: proxy.port }), heartbeat: 1000 }), {
    onLost: lost.open,
  });
  proxy.silence();
  expect(await lost.passed).toMatchObject({ code: 'CONNECTION_LOST', message: expect.stringMatching(/Heartbeat/) });
  await proxy.close();
});

test('under a memory alarm sends wait and are reported, consumers go on, and closing does not hang', async () => {
  const [input, output] = [queue(uniqueName()), queue(uniqueName())];
  const logger = { error: jest.fn(), warn: jest.fn(), info: jest.fn(), debug: jest.fn() };
  // Creating a queue on a busy machine can take longer than the sendTimeout below.
  for (const { name } of [input, output]) await rig.bare.assertQueue(name, { arguments: { 'x-queue-type': 'quorum' } });
  const factory = rig.factory({ closeTimeout: 600_000, sendTimeout: 3000 });
  factory.setBeanLogger(logger);
  const session = await (await rig.connect(factory)).createSession();
  const impatient = await rig.connect(factory);
  const impatientSession = await impatient.createSession();
  await session.send(input, texts('1', '2', '3'));
  await Promise.all([session.send(output, texts('before')), impatientSession.send(input, texts('4'))]);

  await rig.broker.control('set_vm_memory_high_watermark', '0');
  let sent = false;
  const sending = session.send(output, texts('during')).then(() => (sent = true));
  const abandoned = impatientSession.send(input, texts('5')).catch((error) => error);
  try {
    await until(() => factory.blockedReason);
    expect(factory.blockedReason).toMatch(/memory/);
    const blockedAt = Date.now();

    // With a prefetch of 1, each further message shows that the broker has read an acknowledgement.
    const consumer = await session.createConsumer({ destination: input, prefetch: 1 });
    for (const body of ['1', '2', '3']) {
      const message = await consumer.receive(30_000);
      expect(message?.body).toBe(body);
      session.acknowledge(message!);
    }
    await impatient.close();
    expect((await abandoned).code).toBe('CLOSED');
    // An alarm that outlasts the sendTimeout is no fault of the connection.
    await until(() => Date.now() > blockedAt + 3500);
    expect(sent).toBe(false);
  } finally {
    await rig.broker.control('set_vm_memory_high_watermark', '0.4');
  }

  await sending;
  await until(() => factory.blockedReason === undefined);
  expect(await rig.depth(output.name)).toBe(2);
  expect(logger.warn.mock.calls).toEqual([[expect.stringContaining('holding up sends'), expect.anything()]]);
  expect(logger.info).toHaveBeenCalledTimes(1);
}, 120_000);

test.each([false, true])('a send that the queue never answers fails (transacted: %s)', async (transacted) => {
  const destination = queue(uniqueName());
  const onLost = jest.fn();
  const connection = await rig.connect(rig.factory({ sendTimeout: 3000 }), { onLost });
  const session = await connection.createSession({ transacted });
  const send = async (body: string) => {
    await session.send(destination, texts(body));
    if (transacted) await session.commit();
  };
  await (await rig.session()).send(destination, texts('declares it'));
  await send('answered');

  const queueProcess = `'%2F_${destination.name}'`;
  await rig.broker.control('eval', `sys:suspend(${queueProcess}).`);
  try {
    await expect(send('unanswered')).rejects.toMatchObject({ message: expect.stringContaining('sendTimeout of 3000') });
  } finally {
    await rig.broker.control('eval', `sys:resume(${queueProcess}).`);
  }
  expect(onLost.mock.calls).toEqual([[expect.objectContaining({ code: 'CONNECTION_LOST' })]]);
});

test('a send that is never answered fails even while other sends of its session are', async () => {
  const [stuck, sound] = [queue(uniqueName()), queue(uniqueName())];
  const declaring = await rig.session();
  await Promise.all([stuck, sound].map((destination) => declaring.send(destination, texts('declares it'))));
  const session = await rig.session({ sendTimeout: 3000 });
  await session.send(stuck, texts('answered'));

  const queueProcess = `'%2F_${stuck.name}'`;
  await rig.broker.control('eval', `sys:suspend(${queueProcess}).`);
  try {
    const unanswered = session.send(stuck, texts('unanswered')).catch((error) => error);
    await until(() => session.send(sound, texts('traffic')).catch((error) => error));
    expect((await unanswered).message).toContain('sendTimeout of 3000');
  } finally {
    await rig.broker.control('eval', `sys:resume(${queueProcess}).`);
  }
});

test('a listener is not healthy while its queue does not answer, and consumes once it does', async () => {
  const destination = queue(uniqueName());
  await (await rig.session()).send(destination, texts('waiting'));
  const [messageListener, exceptionListener] = [jest.fn(), jest.fn()];
  const container = new DefaultMessageListenerContainer({
    connectionFactory: rig.factory({ connectTimeout: 3000 }),
    destination,
    messageListener,
    exceptionListener,
    recoveryInterval: 100,
    logger: { error() {}, warn() {}, info() {}, debug() {} },
  });
  const queueProcess = `'%2F_${destination.name}'`;
  try {
    await container.initialize();
    await rig.broker.control('eval', `sys:suspend(${queueProcess}).`);
    await container.start();
    await until(() => {
      expect(container.status).toMatchObject({ state: 'recovering', healthy: false });
      return exceptionListener.mock.calls.length > 0;
    });
    expect(exceptionListener.mock.calls[0][0].message).toContain('did not answer a request to consume');
    expect(container.status.lastError).toContain('did not answer a request to consume');
    await rig.broker.control('eval', `sys:resume(${queueProcess}).`);
    await until(() => container.status.processed === 1 && container.status.healthy);
  } finally {
    await container.shutdown();
  }
});
