import { createMessage, queue, topic } from 'heddle/messaging';
import { until } from '../../../test/support/until';
import { texts, uniqueName, useRabbitMq } from './rig';

const rig = useRabbitMq();
const durable = { name: 'audit', durable: true, shared: true };

describe('declarations', () => {
  // The broker refuses a declaration that differs from the existing one.
  test.each([
    [{}, { 'x-queue-type': 'quorum' }],
    [{ queueType: 'classic' }, { 'x-queue-type': 'classic', 'x-max-priority': 9 }],
    [{ queueArguments: { 'x-max-length': 5 } }, { 'x-queue-type': 'quorum', 'x-max-length': 5 }],
  ] as const)('with %j a new queue is durable and has the arguments %j', async (options, expected) => {
    const name = uniqueName();
    await (await rig.session(options)).send(queue(name), texts('a'));
    const limited =
      expected['x-queue-type'] === 'quorum' && parseInt(rig.bare.connection.serverProperties.version) >= 4;
    const all = { ...expected, ...(limited && { 'x-delivery-limit': -1 }) };
    expect(await rig.bare.assertQueue(name, { durable: true, arguments: all })).toMatchObject({ messageCount: 1 });
  });

  test('an existing queue is used as it is', async () => {
    const destination = queue(uniqueName());
    await rig.bare.assertQueue(destination.name, { durable: false, maxLength: 1 });
    const { session, next } = await rig.receiver({ destination });
    await session.send(destination, texts('pushed out', 'kept'));
    expect((await next()).body).toBe('kept');
  });

  test.each(['topic', 'direct', 'fanout'])('an existing %s exchange is used as it is', async (type) => {
    const destination = topic(uniqueName());
    await rig.bare.assertExchange(destination.name, type, { durable: false });
    const { session, consumer, next } = await rig.receiver({ destination });
    await session.send(destination, texts('a', 'b'));
    expect([(await next()).body, (await next()).body, await consumer.receive(100)]).toEqual(['a', 'b', undefined]);
  });

  test('connections that first use a queue at the same moment all get through, each in its order', async () => {
    const sessions = await Promise.all([1, 2, 3, 4, 5, 6].map(() => rig.session()));
    for (let round = 0; round < 10; round++) {
      const destination = queue(uniqueName());
      const sends = sessions.flatMap((session, index) => [
        session.send(destination, texts(`${index}a`, `${index}b`)),
        session.send(destination, texts(`${index}c`)),
      ]);
      await Promise.all(sends);
      expect(await rig.depth(destination.name)).toBe(18);
      const { next } = await rig.receiver({ destination });
      const arrived = sessions.map(() => '');
      for (let count = 0; count < 18; count++) {
        const [sender, letter] = String((await next()).body);
        arrived[Number(sender)] += letter!;
      }
      expect(arrived).toEqual(sessions.map(() => 'abc'));
    }
  });

  test('subscription names that differ only in where a colon falls get queues of their own', async () => {
    const base = uniqueName();
    const first = await rig.receiver({ destination: topic(`${base}:a`), subscription: { ...durable, name: 'b' } });
    const second = await rig.receiver({ destination: topic(base), subscription: { ...durable, name: 'a:b' } });
    await first.session.send(topic(`${base}:a`), texts('for the first'));
    expect(await second.consumer.receive(200)).toBeUndefined();
    expect((await first.next()).body).toBe('for the first');
  });

  test('a shared subscription that is not durable leaves no queue after its last consumer', async () => {
    const options = { destination: topic(uniqueName()), subscription: { ...durable, durable: false } };
    const name = `heddle.shared:${options.destination.name}:audit`;
    const [first, second] = [await rig.receiver(options), await rig.receiver(options)];
    await first.consumer.close();
    expect(await rig.exists(name)).toBe(true);
    await second.consumer.close();
    expect([await rig.exists(name), await rig.exists(`${name}:members`)]).toEqual([false, false]);
  });
});

test.each([true, false])('a subscription (shared: %s) is not deleted under its consumer', async (shared) => {
  const destination = topic(uniqueName());
  const { session, consumer, next } = await rig.receiver({ destination, subscription: { ...durable, shared } });
  await consumer.resume!();
  await expect((await rig.connect()).unsubscribe(destination, { name: 'audit', shared })).rejects.toMatchObject({
    code: 'SUBSCRIPTION_IN_USE',
  });
  await session.send(destination, texts('a'));
  expect((await next()).body).toBe('a');
});

test('an unshared subscription refuses a second session of the same connection', async () => {
  const options = { destination: topic(uniqueName()), subscription: { ...durable, shared: false } };
  const connection = await rig.connect();
  const [first, second] = [await connection.createSession(), await connection.createSession()];
  await first.createConsumer(options);
  await expect(second.createConsumer(options)).rejects.toMatchObject({ code: 'SUBSCRIPTION_IN_USE' });
  await first.close();
  expect((await second.createConsumer(options)).prefetched).toBe(0);
});

test('a session that is closed while it subscribes leaves the subscription free', async () => {
  const options = { destination: topic(uniqueName()), subscription: { ...durable, shared: false } };
  const connection = await rig.connect(rig.factory({ closeTimeout: 30_000 }));
  const [first, second] = [await connection.createSession(), await connection.createSession()];
  const abandoned = first.createConsumer(options).catch((error) => error);
  await first.close();
  expect((await second.createConsumer(options)).prefetched).toBe(0);
  expect((await abandoned).code).toBe('CLOSED');
});

describe('with declare: false', () => {
  test('what is missing is reported and not created', async () => {
    const name = uniqueName();
    const session = await rig.session({ declare: false });
    await expect(session.send(queue(name), texts('a'))).rejects.toMatchObject({ code: 'UNROUTABLE' });
    await expect(session.send(topic(name), texts('a'))).rejects.toMatchObject({ code: 'UNROUTABLE' });
    await expect(session.createConsumer({ destination: queue(name) })).rejects.toMatchObject({
      code: 'DESTINATION_NOT_FOUND',
      message: expect.stringContaining(name),
    });
    expect(await rig.exists(name)).toBe(false);

    await rig.bare.assertQueue(name);
    await session.send(queue(name), texts('a'));
    expect(await rig.depth(name)).toBe(1);
  });

  test('a durable subscription reads the queue that an operator has bound', async () => {
    const destination = topic(uniqueName());
    const name = `heddle.shared-durable:${destination.name}:audit`;
    await rig.bare.assertExchange(destination.name, 'fanout');
    await rig.bare.assertQueue(name);
    await rig.bare.bindQueue(name, destination.name, '');
    const { session, next } = await rig.receiver({ destination, subscription: durable }, { declare: false });
    await session.send(destination, texts('a'));
    expect((await next()).body).toBe('a');
    expect(await rig.exists(`${name}:members`)).toBe(false);
  });
});

describe('sends that the broker does not take', () => {
  test('a message for a deleted queue is reported, and the next send creates the queue again', async () => {
    const [gone, other] = [queue(uniqueName()), queue(uniqueName())];
    const session = await rig.session();
    await Promise.all([session.send(gone, texts('a')), session.send(other, texts('a'))]);
    await rig.bare.deleteQueue(gone.name);

    expect(await Promise.allSettled([session.send(gone, texts('b')), session.send(other, texts('b'))])).toMatchObject([
      { reason: { code: 'UNROUTABLE', message: expect.stringContaining(gone.name) } },
      { status: 'fulfilled' },
    ]);
    await session.send(gone, texts('c'));
    expect(await rig.depth(gone.name)).toBe(1);
  });

  test('a message for a deleted exchange is reported, and the session goes on', async () => {
    const destination = topic(uniqueName());
    const session = await rig.session();
    await session.send(destination, texts('a'));
    await rig.bare.deleteExchange(destination.name);
    await expect(session.send(destination, texts('b'))).rejects.toMatchObject({
      code: 'SEND_FAILED',
      message: expect.stringContaining('no exchange'),
    });
    await session.send(destination, texts('c'));
  });

  test('a full queue fails the send', async () => {
    const name = uniqueName();
    await rig.bare.assertQueue(name, { maxLength: 1, overflow: 'reject-publish' });
    await expect((await rig.session()).send(queue(name), texts('a', 'b'))).rejects.toMatchObject({
      code: 'SEND_FAILED',
      message: expect.stringContaining('full'),
    });
  });

  test.each([
    ['full', 'COMMIT_FAILED'],
    ['deleted', 'UNROUTABLE'],
  ])('a commit to a queue that is %s fails, and does not consume its input', async (state, code) => {
    const [input, output] = [queue(uniqueName()), queue(uniqueName())];
    await rig.bare.assertQueue(output.name, { maxLength: 1, overflow: 'reject-publish' });
    await (await rig.session()).send(input, texts('in'));
    const { session, next } = await rig.receiver({ destination: input }, {}, { transacted: true });
    session.acknowledge(await next());
    await session.send(output, texts('a', 'b'));
    if (state === 'deleted') await rig.bare.deleteQueue(output.name);

    await expect(session.commit()).rejects.toMatchObject({ code });
    await session.close();
    expect(String((await rig.take(input.name)).content)).toBe('in');
  });
});

describe('consuming', () => {
  const numbers = Array.from({ length: 300 }, (_, index) => String(index));

  test('a receive without a wait finds a message that is already in the queue', async () => {
    const destination = queue(uniqueName());
    const { session, consumer } = await rig.receiver({ destination });
    await session.send(destination, texts('a'));
    expect((await consumer.receive(0))?.body).toBe('a');
  });

  test('so does the first one after a resume', async () => {
    const destination = queue(uniqueName());
    const session = await rig.session();
    await session.send(destination, texts('a'));
    for (let round = 0; round < 50; round++) {
      const consumer = await session.createConsumer({ destination });
      await consumer.resume!();
      expect((await consumer.receive(0))?.body).toBe('a');
      await consumer.close();
    }
  });

  test.each([
    ['quorum', 'quorum'],
    ['classic', 'classic'],
    ['quorum', 'classic'],
  ] as const)(
    'a consumer is cancelled when its %s queue is replaced at once (queueType: %s)',
    async (type, queueType) => {
      const destination = queue(uniqueName());
      const declare = () => rig.bare.assertQueue(destination.name, { arguments: { 'x-queue-type': type } });
      await declare();
      const { session, consumer, next } = await rig.receiver({ destination }, { queueType });
      await session.send(destination, texts('before'));
      session.acknowledge(await next());
      await session.flush();

      // As on a busy broker, the consumer's channel learns of the deletion only when the new queue is there.
      const consuming = 'rabbit_channel:info(C, [consumer_count]) == [{consumer_count, 1}]';
      const suspend = `[begin sys:suspend(C), C end || C <- rabbit_channel:list_local(), ${consuming}]`;
      await rig.broker.control('eval', `persistent_term:put(suspended, ${suspend}).`);
      await rig.bare.deleteQueue(destination.name);
      await declare();
      await rig.broker.control('eval', '[sys:resume(C) || C <- persistent_term:get(suspended)].');
      await expect(consumer.receive(30_000)).rejects.toMatchObject({ code: 'CONSUMER_CANCELLED' });
    },
  );

  test('a prefetch of Infinity takes more than the default', async () => {
    const destination = queue(uniqueName());
    const { session, consumer, next } = await rig.receiver({ destination, prefetch: Infinity });
    await session.send(destination, texts(...Array.from({ length: 300 }, (_, n) => String(n))));
    expect((await next()).body).toBe('0');
    await until(() => consumer.prefetched === 299);
  });

  test('pausing puts prefetched messages back in their order', async () => {
    const destination = queue(uniqueName());
    const { session, consumer, next } = await rig.receiver({ destination, prefetch: 20 });
    await session.send(destination, texts(...numbers));
    const bodies = [];
    while (bodies.length < numbers.length) {
      const message = await next();
      session.acknowledge(message);
      if (bodies.push(message.body) % 30 === 0) await consumer.pause();
    }
    expect(bodies).toEqual(numbers);
  });

  test('hundreds of separate acknowledgements all count when the session closes straight after', async () => {
    const destination = queue(uniqueName());
    const { session, next } = await rig.receiver({ destination, prefetch: 300 });
    await session.send(destination, texts(...numbers));
    const held = [];
    while (held.length < numbers.length) held.push(await next());
    for (const message of held.slice(1)) session.acknowledge(message);
    await session.close();
    expect(await until(() => rig.depth(destination.name))).toBe(1);
  });

  test('a message that expires in the prefetch buffer goes to the dead-letter exchange, and lives on there', async () => {
    const [destination, expired] = [queue(uniqueName()), queue(uniqueName())];
    const queueArguments = { 'x-dead-letter-exchange': '', 'x-dead-letter-routing-key': expired.name };
    const graveyard = await rig.receiver({ destination: expired });
    const { session, consumer, next } = await rig.receiver({ destination }, { queueArguments });
    await consumer.receive(0);
    const brief = createMessage('brief', { timeToLive: 1000 });
    await session.send(destination, [brief, createMessage('lasting')]);
    await until(() => Date.now() > brief.headers.expiration!);

    expect((await next()).body).toBe('lasting');
    expect(await graveyard.next()).toMatchObject({ body: 'brief', headers: { expiration: undefined } });
  });
});
