import path from 'node:path';
import { type ConnectionFactory, createMessage, queue } from 'heddle/messaging';
import { PostgresConnectionFactory } from 'heddle/postgres';
import { RabbitMqConnectionFactory } from 'heddle/rabbitmq';
import { Pool } from 'pg';
import { type Broker, type PostgresBroker, startPostgres, startRabbitMq } from '../../../test/brokers';
import { startProgram } from '../../../test/support/program';
import { until } from '../../../test/support/until';
import { EVENTS, type Transfer, TRANSFERS } from '../ledger';
import { ACCOUNTS, CREATE_TABLES, OPENING_CENTS } from '../tables';

const TOTAL = 5000;
const WORKER_KILLS = 20;
const WAIT_TIMEOUT = 120_000;

const transfers: Transfer[] = Array.from({ length: TOTAL }, (_, n) => {
  const from = (n * 37) % ACCOUNTS;
  const to = (from + 1 + ((n * 11) % (ACCOUNTS - 1))) % ACCOUNTS;
  return { id: `t${n}`, from: from + 1, to: to + 1, cents: 1 + ((n * 7919) % 1000) };
});

let database: PostgresBroker;
let rabbit: Broker;
let pool: Pool;
let workers: ReturnType<typeof startProgram>[] = [];

beforeAll(async () => {
  // Only processes are killed, so what the server has written survives without waiting for the disk.
  [database, rabbit] = await Promise.all([startPostgres({ settings: { fsync: false } }), startRabbitMq()]);
  pool = new Pool({ connectionString: database.url }).on('error', () => {});
}, 240_000);
beforeEach(async () => {
  await Promise.all([database.start(), rabbit.start()]);
  await pool.query(`DROP SCHEMA IF EXISTS heddle CASCADE; DROP TABLE IF EXISTS accounts, postings; ${CREATE_TABLES}`);
}, 240_000);
afterEach(() => Promise.all(workers.splice(0).map((worker) => (worker.child.kill('SIGKILL'), worker.exited))));
afterAll(async () => {
  await pool?.end();
  await Promise.all([database?.remove(), rabbit?.remove()]);
});

const count = async (from: string) => Number((await pool.query(`SELECT count(*) FROM ${from}`)).rows[0].count);
const applied = () => count('(SELECT DISTINCT transfer FROM postings) AS transfers');
const program = (name: string, env: object, args: string[] = []) =>
  startProgram(path.join(__dirname, '..', name), { args, env: { DATABASE_URL: database.url, BROKER_URL: '', ...env } });

async function submit(factory: ConnectionFactory, batch: Transfer[]) {
  const connection = await factory.createConnection();
  const messages = batch.map((transfer) =>
    createMessage(JSON.stringify(transfer), { contentType: 'application/json' }),
  );
  await (await connection.createSession()).send(queue(TRANSFERS), messages);
  await connection.close();
}

/** Takes everything off a queue, up to a marker of its own. */
async function drain(factory: ConnectionFactory, name: string) {
  const connection = await factory.createConnection();
  const session = await connection.createSession();
  await session.send(queue(name), [createMessage('end')]);
  const consumer = await session.createConsumer({ destination: queue(name) });
  const messages = [];
  for (;;) {
    const message = (await consumer.receive(WAIT_TIMEOUT))!;
    session.acknowledge(message);
    if (message.body === 'end') break;
    messages.push({ messageId: message.headers.messageId, ...JSON.parse(message.body as string) });
  }
  await connection.close();
  return messages;
}

/** Transfers are queued in rounds, and each round's blow falls while they are being applied. */
async function runUnderFire(factory: ConnectionFactory, broker: Broker, env: object) {
  const crash = (victim: Broker) => () => victim.kill().then(() => victim.start());
  const blows = Array.from({ length: WORKER_KILLS }, (_, n) => async () => {
    const victim = workers[n % 3]!;
    victim.child.kill('SIGKILL');
    expect(await victim.exited).toEqual({ code: null, signal: 'SIGKILL' });
    workers[n % 3] = program('worker.ts', env);
  });
  blows.splice(7, 0, crash(broker));
  blows.splice(15, 0, crash(database));

  workers = [1, 2, 3].map(() => program('worker.ts', env));
  const size = Math.ceil(TOTAL / blows.length);
  for (const [round, blow] of blows.entries()) {
    await Promise.all(workers.map((worker) => worker.printed('taking transfers')));
    await submit(factory, transfers.slice(round * size, (round + 1) * size));
    await until(async () => (await applied()) >= round * size + size / 5, `progress in round ${round}`, WAIT_TIMEOUT);
    await blow();
  }
  await until(async () => (await applied()) === TOTAL, 'every transfer', WAIT_TIMEOUT);
  await until(async () => (await count('heddle.outbox')) === 0, 'the outbox to empty', WAIT_TIMEOUT);

  await Promise.all(workers.map((worker) => worker.printed('taking transfers')));
  for (const worker of workers) worker.child.kill('SIGTERM');
  for (const worker of workers) expect(await worker.exited).toEqual({ code: 0, signal: null });
  const result = {
    postings: (await pool.query('SELECT transfer FROM postings')).rows.map((row) => row.transfer as string),
    balances: (await pool.query('SELECT cents::integer FROM accounts ORDER BY id')).rows.map((row) => row.cents),
    events: await drain(factory, EVENTS),
    deadLetters: await drain(factory, `${TRANSFERS}.dlq`),
    unconsumed: await drain(factory, TRANSFERS),
  };
  const counts = `${TOTAL} transfers, ${result.postings.length} postings, ${result.events.length} events`;
  process.stdout.write(`${expect.getState().currentTestName}: ${counts}\n`);
  return result;
}

function expectExactlyOnce({ postings, balances, events, deadLetters }: Awaited<ReturnType<typeof runUnderFire>>) {
  const ids = transfers.map(({ id }) => id).sort();
  expect(postings.sort()).toEqual(ids);

  const expected = Array<number>(ACCOUNTS).fill(OPENING_CENTS);
  for (const { from, to, cents } of transfers) {
    expected[from - 1]! -= cents;
    expected[to - 1]! += cents;
  }
  expect(balances).toEqual(expected);

  const distinct = [...new Map(events.map((event) => [event.messageId, event])).values()];
  expect(distinct.map((event) => event.transfer).sort()).toEqual(ids);
  expect(new Set(events.map((event) => event.outcome))).toEqual(new Set(['applied']));
  expect(deadLetters).toEqual([]);
}

test('on the PostgreSQL provider, each transfer is applied once and has one event', async () => {
  const result = await runUnderFire(new PostgresConnectionFactory({ pool }), database, {});
  expectExactlyOnce(result);
  expect([result.events.length, result.unconsumed]).toEqual([TOTAL, []]);
}, 600_000);

test('on RabbitMQ with inbox and outbox, each transfer is applied once and has one event id', async () => {
  const factory = new RabbitMqConnectionFactory({ url: rabbit.url });
  expectExactlyOnce(await runUnderFire(factory, rabbit, { BROKER_URL: rabbit.url }));
}, 600_000);

test('on RabbitMQ without deduplication, the same faults apply some transfers twice', async () => {
  const factory = new RabbitMqConnectionFactory({ url: rabbit.url });
  const { postings } = await runUnderFire(factory, rabbit, { BROKER_URL: rabbit.url, DEDUPLICATE: 'off' });
  expect(new Set(postings).size).toBe(TOTAL);
  expect(postings.length).toBeGreaterThan(TOTAL);
}, 600_000);

test("the README's commands open the accounts and apply the transfers", async () => {
  await pool.query('DROP TABLE accounts, postings');
  expect(await program('submit.ts', {}, ['25']).exited).toEqual({ code: 0, signal: null });
  workers = [program('worker.ts', {})];
  await until(async () => (await applied()) === 25);
});
