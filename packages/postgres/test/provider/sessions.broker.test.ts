import { type Connection, createMessage, queue, topic } from 'heddle/messaging';
import { PostgresConnectionFactory, PostgresDatabase, PostgresTransactionManager } from 'heddle/postgres';
import { Client, types } from 'pg';
import { gate, until } from '../../../../test/support/until';
import { useDatabase } from '../support/database';

const database = useDatabase();
const [IN, OUT] = [queue('in'), queue('out')];
const NEVER_POLL = { pollInterval: 600_000 };
const waiting = () => database.column(`SELECT body FROM ${database.schema}.messages ORDER BY id`);
const stored = () => database.column('SELECT n FROM items ORDER BY n');

beforeEach(() =>
  database.rows('DROP TABLE IF EXISTS items; CREATE TABLE items (n integer UNIQUE DEFERRABLE INITIALLY DEFERRED)'),
);

async function send(connection: Connection, ...bodies: string[]) {
  const messages = bodies.map((body) => createMessage(body));
  await (await connection.createSession()).send(IN, messages);
}

async function receive(connection: Connection) {
  const session = await connection.createSession({ transacted: true });
  const consumer = await session.createConsumer({ destination: IN });
  return { session, consumer, message: (await consumer.receive(20_000))! };
}

async function holding(options = {}) {
  const { pool, factory, connection } = await database.connect(options);
  await send(connection, 'input');
  const db = new PostgresDatabase({ pool });
  const work = async () => {
    await db.query('INSERT INTO items VALUES (1)');
    await factory.currentSender()!.send(OUT, [createMessage('output')]);
  };
  return { ...(await receive(connection)), pool, factory, db, work };
}

test('the receipt, the SQL and the sends commit together, and callbacks follow', async () => {
  const { session, message, work, pool } = await holding();
  const seen: unknown[] = [];
  await session.enlist!(async () => {
    await work();
    new PostgresTransactionManager({ pool }).current!.afterCommit(async () => seen.push(await waiting()));
  }, {});
  session.acknowledge(message);
  expect([await waiting(), await stored(), seen]).toEqual([['input'], [], []]);
  await session.commit();
  expect([await waiting(), await stored(), seen]).toEqual([['output'], [1], [['output']]]);
});

test('a rollback undoes all three, and the counts of deliveries and failures survive it', async () => {
  const { session, consumer, message, work } = await holding(NEVER_POLL);
  await session.enlist!(work, {});
  session.acknowledge(message);
  await session.rollback();
  await session.retry!(message, 30);
  expect([await waiting(), await stored()]).toEqual([['input'], []]);
  expect(await consumer.receive(20_000)).toMatchObject({ deliveryCount: 2, failures: 1 });
});

test('a commit that a constraint refuses is no provider error, and leaves the message held', async () => {
  const { session, message, work } = await holding();
  await session.enlist!(() => work().then(work), {});
  session.acknowledge(message);
  await expect(session.commit()).rejects.toMatchObject({ code: '23505' });
  await session.rollback();
  session.acknowledge(message);
  await session.commit();
  expect([await waiting(), await stored()]).toEqual([[], []]);
});

test('a consumer whose message was taken over cannot commit its work', async () => {
  const { session, message, work } = await holding();
  await session.enlist!(work, {});
  await database.rows(`UPDATE ${database.schema}.messages SET holder = NULL`);
  const rival = await receive((await database.connect()).connection);
  expect(rival.message.body).toBe('input');
  session.acknowledge(message);
  await expect(session.commit()).rejects.toMatchObject({ name: 'ProviderError', code: 'COMMIT_FAILED' });
  expect([await waiting(), await stored()]).toEqual([['input'], []]);
});

test('enlisted work is cut off at its time-out, and its later queries fail', async () => {
  const { session, work } = await holding();
  const later = gate();
  let stray!: Promise<void>;
  const outcome = session.enlist!(() => (stray = later.passed.then(work)), { timeout: 20 });
  await expect(outcome).rejects.toMatchObject({ code: 'TRANSACTION_TIMEOUT' });
  await session.rollback();
  later.open();
  await expect(stray).rejects.toMatchObject({ code: 'TRANSACTION_ENDED' });
});

test('sends join any transaction on the pool, savepoints included, with no connection open', async () => {
  const pool = database.pool({ max: 1 });
  const factory = new PostgresConnectionFactory({ pool, schema: database.schema });
  const transactions = new PostgresTransactionManager({ pool });
  const sendOne = (body: string) => factory.currentSender()!.send(IN, [createMessage(body)]);
  expect(factory.currentSender()).toBeUndefined();
  await transactions.run(async () => {
    await sendOne('kept');
    await transactions.run((nested) => sendOne('undone').then(() => nested.setRollbackOnly()), {
      propagation: 'nested',
    });
    void sendOne('not awaited');
  });
  await transactions.run((transaction) => sendOne('rolled back').then(() => transaction.setRollbackOnly()));
  expect(await waiting()).toEqual(['kept', 'not awaited']);
});

test('a notice wakes a waiting consumer, and a burst of commits shares few notices', async () => {
  const reader = await database.connect(NEVER_POLL);
  const consumer = await (await reader.connection.createSession()).createConsumer({ destination: IN });
  const received = consumer.receive(20_000);
  const listener = new Client(database.server.url);
  await listener.connect();
  database.afterwards(() => listener.end());
  let notices = 0;
  await listener.on('notification', () => notices++).query(`LISTEN ${database.schema}_messages`);

  const { pool, factory } = await database.connect();
  const transactions = new PostgresTransactionManager({ pool });
  const sendOne = () => transactions.run(() => factory.currentSender()!.send(IN, [createMessage('x')]));
  await Promise.all(Array.from({ length: 500 }, sendOne));
  expect((await received)?.body).toBe('x');
  await until(() => notices > 0);
  expect(notices).toBeLessThan(250);
});

test('a row that plain SQL inserts without a notice is found by polling', async () => {
  const { connection } = await database.connect({ pollInterval: 50 });
  const consumer = await (await connection.createSession()).createConsumer({ destination: IN });
  const received = consumer.receive(20_000);
  await connection.createTemporaryQueue();
  await database.rows(`INSERT INTO ${database.schema}.messages (destination, body) VALUES ('in', 'by hand')`);
  expect(await received).toMatchObject({ body: 'by hand', headers: { messageId: expect.any(String), priority: 4 } });
});

test('text that PostgreSQL cannot store, and names that look like SQL, arrive unchanged', async () => {
  const { connection } = await database.connect();
  const destination = queue(`x'; DROP SCHEMA ${database.schema} CASCADE; -- "\\{}`);
  const odd = 'nul \0 half \ud800';
  const sent = createMessage(odd, { correlationId: odd, properties: { [odd]: odd } });
  const session = await connection.createSession();
  await session.send(destination, [sent]);
  expect(await (await session.createConsumer({ destination })).receive(20_000)).toMatchObject({
    body: odd,
    headers: { correlationId: odd },
    properties: sent.properties,
  });
  await expect(session.send(queue('x'.repeat(501)), [sent])).rejects.toMatchObject({ code: 'INVALID_DESTINATION' });
});

test("the pool's type parsers and default isolation do not affect the provider", async () => {
  const pool = database.pool({
    types: { getTypeParser: () => () => 'garbled' } as unknown as typeof types,
    options: '-c default_transaction_isolation=serializable -c bytea_output=escape',
  });
  const { connection } = await database.connect({ pool });
  await (await connection.createSession()).send(IN, [createMessage(Uint8Array.of(0, 92, 255))]);
  expect([...(await receive(connection)).message.body]).toEqual([0, 92, 255]);
});

test('a slow consumer takes one message at a time, and a quick one more', async () => {
  const { connection } = await database.connect();
  await send(connection, ...Array.from({ length: 300 }, String));
  const consumer = await (await connection.createSession()).createConsumer({ destination: IN });
  await consumer.receive(20_000);
  expect(consumer.prefetched).toBe(0);
  await until(async () => (await consumer.receive(0)) && (await consumer.receive(0)) && consumer.prefetched > 0);
  while (consumer.poll());
  await new Promise((resolve) => setTimeout(resolve, 1000));
  await consumer.receive(0);
  expect(consumer.prefetched).toBe(0);
});

test('what a dead client held, subscribed to or left to expire is cleared up by another', async () => {
  const doomed = await database.connect({ pool: database.pool({ application_name: 'doomed' }) });
  const session = await doomed.connection.createSession();
  await session.createConsumer({ destination: topic('news') });
  await session.send(topic('news'), [createMessage('copy')]);
  await session.send(await doomed.connection.createTemporaryQueue(), [createMessage('reply')]);
  await session.send(OUT, [createMessage('stale', { timeToLive: 1 })]);
  await send(doomed.connection, 'held');
  await receive(doomed.connection);
  await database.terminate('doomed');

  const { message } = await receive((await database.connect({ pollInterval: 50 })).connection);
  expect(message).toMatchObject({ body: 'held', redelivered: true, failures: 0 });
  await until(async () => (await waiting()).join() === 'held');
  expect(await database.rows(`SELECT FROM ${database.schema}.subscriptions`)).toEqual([]);
});

test('a shared subscription refuses a second selector while it has consumers', async () => {
  const { connection } = await database.connect();
  const subscribe = async (selector: string) =>
    (await connection.createSession()).createConsumer({
      destination: topic('news'),
      subscription: { name: 'desk', durable: true, shared: true },
      selector,
    });
  const first = await subscribe('a = 1');
  await expect(subscribe('a = 2')).rejects.toMatchObject({ code: 'SUBSCRIPTION_IN_USE' });
  await first.close();
  await subscribe('a = 2');
});

test('a wrong password is named as the cause and not quoted', async () => {
  const factory = new PostgresConnectionFactory(database.server.urlWith({ password: 'open sesame' }));
  const error = await factory.createConnection().catch((error) => error);
  expect(error.code).toBe('AUTHENTICATION_FAILED');
  expect(`${error.stack}${JSON.stringify(error)}`).not.toContain('sesame');
});

test('with a prefetch, a heartbeat and a receive time-out of Infinity, every message arrives in order', async () => {
  const { connection } = await database.connect({ prefetch: Infinity, heartbeat: Infinity });
  const session = await connection.createSession();
  const consumer = await session.createConsumer({ destination: queue('unlimited') });
  const sent = Array.from({ length: 200 }, (_, n) => String(n));
  const first = consumer.receive(Infinity);
  await session.send(
    queue('unlimited'),
    sent.map((body) => createMessage(body)),
  );
  const received = [(await first)?.body];
  while (received.length < sent.length) received.push((await consumer.receive(Infinity))?.body);
  expect(received).toEqual(sent);
});
