import { setImmediate as nextTurn } from 'node:timers/promises';
import { createMessage, InMemoryBroker, ProviderError, queue, topic } from 'heddle/messaging';
import { available, consumerOn, orders, sessionOn, texts, waiting } from './client';

const isPending = async (operation: Promise<unknown>) =>
  (await Promise.race([operation, nextTurn('pending')])) === 'pending';

test('a send to a full queue waits for room, and waiting senders keep their order', async () => {
  const broker = new InMemoryBroker({ maxMessages: 2 });
  const first = (await sessionOn(broker)).send(orders, texts('a', 'b', 'c', 'd'));
  const second = (await sessionOn(broker)).send(orders, texts('e'));
  expect([await isPending(first), await isPending(second), waiting(broker)]).toEqual([true, true, ['a', 'b']]);

  const { consumer } = await consumerOn(broker);
  for (const body of 'abcde') expect((await consumer.receive(-1))!.body).toBe(body);
  await Promise.all([first, second]);
});

test('whenFull: reject fails the send, and not as a fault of the provider', async () => {
  const broker = new InMemoryBroker({ maxMessages: 1, whenFull: 'reject' });
  const error = await (await sessionOn(broker)).send(orders, texts('a', 'b')).catch((thrown) => thrown);
  expect(error).toMatchObject({ code: 'QUEUE_FULL', message: 'The queue "orders" is full: maxMessages is 1.' });
  expect(error).not.toBeInstanceOf(ProviderError);
  expect(waiting(broker)).toEqual(['a']);
});

test('a limit by destination replaces the general one', async () => {
  const maxMessagesByDestination = { orders: Infinity };
  const session = await sessionOn(new InMemoryBroker({ maxMessages: 1, maxMessagesByDestination, whenFull: 'reject' }));
  await session.send(orders, texts('a', 'b', 'c'));
  await expect(session.send(queue('constructor'), texts('a', 'b'))).rejects.toMatchObject({ code: 'QUEUE_FULL' });
});

test('a full subscription holds up only the messages that it selects, until it ends', async () => {
  const broker = new InMemoryBroker({ maxMessages: 1 });
  const news = topic('news');
  const slow = await consumerOn(broker, { destination: news, selector: 'JMSType IS NULL' });
  const session = await sessionOn(broker);
  await session.send(news, [createMessage('a'), createMessage('typed', { type: 'other' })]);
  const other = await consumerOn(broker, { destination: news });
  const blocked = session.send(news, texts('b'));
  expect(await isPending(blocked)).toBe(true);
  await slow.consumer.close();
  await blocked;
  expect(await available(other.consumer)).toEqual(['b']);
});

test('a commit waits until every queue has room, then takes effect whole, even beyond the limit', async () => {
  const broker = new InMemoryBroker({ maxMessages: 1 });
  await (await sessionOn(broker)).send(orders, texts('old'));
  const session = await sessionOn(broker, true);
  await session.send(queue('audit'), texts('x'));
  await session.send(orders, texts('a', 'b'));
  const commit = session.commit();
  expect([await isPending(commit), waiting(broker, 'audit')]).toEqual([true, []]);
  await (await consumerOn(broker)).consumer.receive(0);
  await commit;
  expect([waiting(broker), waiting(broker, 'audit')]).toEqual([['a', 'b'], ['x']]);
});

test('a refused commit leaves its input held', async () => {
  const broker = new InMemoryBroker({ maxMessages: 1, whenFull: 'reject' });
  const sender = await sessionOn(broker);
  await Promise.all([sender.send(orders, texts('in')), sender.send(queue('out'), texts('old'))]);
  const session = await sessionOn(broker, true);
  session.acknowledge((await (await session.createConsumer({ destination: orders })).receive(0))!);
  await session.send(queue('out'), texts('new'));
  await expect(session.commit()).rejects.toMatchObject({ code: 'QUEUE_FULL' });
  await session.rollback();
  await session.close();
  expect([waiting(broker), waiting(broker, 'out')]).toEqual([['in'], ['old']]);
});

test('a waiting send fails with its connection, and never arrives', async () => {
  const broker = new InMemoryBroker({ maxMessages: 1 });
  const blocked = (await sessionOn(broker)).send(orders, texts('a', 'b'));
  broker.dropConnections();
  await expect(blocked).rejects.toMatchObject({ code: 'CONNECTION_LOST' });
  expect(await available((await consumerOn(broker)).consumer)).toEqual(['a']);
});

test('expiry makes room', async () => {
  const broker = new InMemoryBroker({ maxMessages: 1 });
  await (await sessionOn(broker)).send(orders, [createMessage('brief', { timeToLive: 5 }), createMessage('next')]);
  expect(waiting(broker)).toEqual(['next']);
});

test('senders that wait when their queue is deleted go on with the new one', async () => {
  const broker = new InMemoryBroker({ maxMessages: 1 });
  const session = await sessionOn(broker);
  const sends = [session.send(orders, texts('deleted', 'a', 'b')), session.send(orders, texts('c'))];
  broker.deleteQueue('orders');
  await nextTurn();
  const { consumer } = await consumerOn(broker);
  for (const body of 'abc') expect((await consumer.receive(2000))?.body).toBe(body);
  await Promise.all(sends);
});

test.each([
  [{ maxMessage: 1 }, 'there is no option "maxMessage"'],
  [{ maxMessages: 0 }, 'maxMessages must be'],
  [{ maxMessages: '5' }, 'maxMessages must be'],
  [{ whenFull: 'drop' }, 'whenFull must be'],
  [{ maxMessagesByDestination: new Map() }, 'maxMessagesByDestination must'],
  [{ maxMessagesByDestination: { a: 1.5 } }, 'maxMessagesByDestination["a"] must be'],
  [null, 'options must be an object'],
])('the options %j are refused by name', (options: any, problem) => {
  expect(() => new InMemoryBroker(options)).toThrow(
    expect.objectContaining({ code: 'INVALID_OPTION', message: expect.stringContaining(problem) }),
  );
});
