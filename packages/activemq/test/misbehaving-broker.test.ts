import { AsyncLocalStorage } from 'node:async_hooks';
import { createMessage, queue } from 'heddle/messaging';
import { gate, until } from '../../../test/support/until';
import { connections, open } from './support/client';
import { refuse, startScriptedBroker } from './support/scripted-broker';

let broker: Awaited<ReturnType<typeof startScriptedBroker>>;
const connect = connections(() => broker.url);
afterEach(() => broker.close());

const orders = queue('orders');
const messageFor = (subscription: string | undefined, body: string, headers = '') =>
  `MESSAGE\nsubscription:${subscription}\nack:a1\n${headers}\n${body}\0`;

async function deliver(body: string, headers?: string) {
  const flowing = () =>
    broker.received('SUBSCRIBE').find((frame) => frame.headers.get('activemq.prefetchSize') !== '0');
  broker.sockets[0]!.write(messageFor((await until(flowing)).headers.get('id'), body, headers));
}

test.each([
  ['HTTP/1.1 400 Bad Request\r\n\r\n', 'something other than a STOMP frame'],
  ['CONNECTED\nversion:1.1\n\n\0', 'does not speak STOMP 1.2'],
  ['ERROR\nmessage:s3cret is no good here\n\n\0', '*** is no good here'],
  ['', 'no answer within 300 ms'],
])('a login answered with %j fails with the reason', async (answer, reason) => {
  broker = await startScriptedBroker((_, socket) => (socket.write(answer), true));
  await expect(connect({ password: 's3cret', connectTimeout: answer ? 30_000 : 300 })).rejects.toMatchObject({
    code: 'CONNECTION_FAILED',
    message: expect.stringContaining(reason),
  });
});

test('with time-outs of Infinity it waits for a slow login and a slow close', async () => {
  const answered: string[] = [];
  broker = await startScriptedBroker(({ command, headers }, socket) => {
    const answer = command === 'CONNECT' ? 'CONNECTED\nversion:1.2' : `RECEIPT\nreceipt-id:${headers.get('receipt')}`;
    setTimeout(() => (answered.push(command), socket.write(`${answer}\n\n\0`)), 30);
    return true;
  });
  await (await connect({ connectTimeout: Infinity, closeTimeout: Infinity })).close();
  expect(answered).toEqual(['CONNECT', 'DISCONNECT']);
});

test('a connection does not keep the async context of the code that opened it', async () => {
  broker = await startScriptedBroker();
  const caller = new AsyncLocalStorage<string>();
  const lost = gate<unknown>();
  await caller.run('first caller', () => connect({}, { onLost: () => lost.open(caller.getStore()) }));
  broker.sockets[0]!.destroy();
  expect(await lost.passed).toBeUndefined();
});

test('an error that answers no request ends the connection, since an acknowledgement may have been lost', async () => {
  broker = await startScriptedBroker();
  const lost = gate<Error>();
  await connect({}, { onLost: lost.open });
  broker.sockets[0]!.write('ERROR\nmessage:Unmatched acknowledge\n\n\0');
  expect(await lost.passed).toMatchObject({ code: 'CONNECTION_LOST', message: expect.stringContaining('Unmatched') });
});

test('a refused send or consumer is reported without the user name, and the connection goes on', async () => {
  const reason = 'User weaver is not authorized to use orders';
  broker = await startScriptedBroker(
    (frame, socket) => frame.headers.get('destination') === '/queue/orders' && refuse(frame, socket, reason),
  );
  const session = await (await connect()).createSession();
  const message = expect.stringMatching(/"orders": the user is not authorized to use orders\.$/);
  await expect(session.send(orders, [createMessage('a')])).rejects.toMatchObject({ code: 'SEND_FAILED', message });
  await expect(session.createConsumer({ destination: orders })).rejects.toMatchObject({
    code: 'CONSUMER_REFUSED',
    message,
  });
  await expect(session.createConsumer({ destination: queue('other') })).resolves.toBeDefined();
});

test.each(['ACK', 'COMMIT'])('a commit fails if the broker refuses its %s', async (command) => {
  broker = await startScriptedBroker((frame, socket) => frame.command === command && refuse(frame, socket, 'No'));
  const { session, take } = await open(await connect(), { destination: orders }, true);
  const [message] = await Promise.all([take(), deliver('in')]);
  await session.send(queue('out'), [createMessage('out')]);
  session.acknowledge(message);
  await expect(session.commit()).rejects.toMatchObject({ code: 'COMMIT_FAILED' });
  expect(broker.received('COMMIT')).toHaveLength(command === 'ACK' ? 0 : 1);
});

test('closing a session rolls back a commit that still waits for a send', async () => {
  broker = await startScriptedBroker((frame) => frame.command === 'SEND');
  const session = await (await connect()).createSession({ transacted: true });
  const work = Promise.allSettled([session.send(orders, [createMessage('a')]), session.commit()]);
  await session.close();
  broker.sockets[0]!.write(`RECEIPT\nreceipt-id:${broker.received('SEND')[0]!.headers.get('receipt')}\n\n\0`);
  expect((await work)[1]).toMatchObject({ reason: { code: 'CLOSED' } });
  expect([broker.received('ABORT').length, broker.received('COMMIT').length]).toEqual([1, 0]);
});

test('a message whose properties have replaced its headers is still delivered', async () => {
  broker = await startScriptedBroker();
  const { take } = await open(await connect(), { destination: orders });
  const headers = 'priority:urgent\nexpires:never\ntimestamp:-1\nreply-to:answers\n__proto__:x\n';
  const [message] = await Promise.all([take(), deliver('odd', headers)]);
  expect(message.headers).toEqual({ priority: 4, deliveryMode: 'non-persistent', replyTo: queue('answers') });
  expect(Object.entries(message.properties)).toEqual([['__proto__', 'x']]);
});

test('a message too large to send on is left to the dead-letter queue of the broker', async () => {
  broker = await startScriptedBroker();
  const { take } = await open(await connect(), { destination: orders });
  const next = take();
  await deliver('x'.repeat(100 * 2 ** 20 + 1));
  await until(() => broker.received('NACK').length === 1);
  await deliver('small');
  expect((await next).body).toBe('small');
});

test('text goes as plain UTF-8 to a broker that converts it for Java itself', async () => {
  broker = await startScriptedBroker((frame, socket) => {
    if (frame.command !== 'SEND' || !frame.headers.get('destination')!.startsWith('/temp-queue/')) return false;
    socket.write(messageFor(broker.received('SUBSCRIBE')[0]!.headers.get('id'), frame.body.toString()));
    return false;
  });
  const session = await (await connect()).createSession();
  await Promise.all(['🧵\0', 'after'].map((text) => session.send(orders, [createMessage(text)])));
  const [, first, second] = broker.received('SEND');
  expect([first!.body.toString(), first!.headers.get('amq-msg-type')]).toEqual(['🧵\0', 'text']);
  expect(second!.body.toString()).toBe('after');
});

test("a frame that needs no answer gets a heartbeat, so that Nagle's algorithm does not hold up the next", async () => {
  broker = await startScriptedBroker();
  const session = await (await connect({ heartbeat: 0 })).createSession();
  await session.send(orders, [createMessage('last')]);
  await until(() => broker.stream().includes('last\0\n'));
  expect(broker.stream()).toMatch(/last\0\n$/);
});

test('a selector reaches the broker in a form that must not change, or durable subscriptions would be emptied', async () => {
  broker = await startScriptedBroker();
  const selector = "urgent and 5 < qty or code not like 'A!_%' escape '!' and region in ('EU', 'O''N') and a = b";
  await open(await connect(), { destination: orders, selector });
  expect(broker.received('SUBSCRIBE')[0]!.headers.get('selector')).toBe(
    "(((urgent = TRUE) AND (qty > 5.0)) OR ((NOT (code LIKE 'A\\_%' ESCAPE '\\')) AND (region IN ('EU', 'O''N')) AND " +
      '((b IS NULL AND NULL) OR (b IS NOT NULL AND a = b))))',
  );
});
