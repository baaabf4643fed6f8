import { createMessage, queue } from 'heddle/messaging';
import { PostgresDatabase, PostgresTransactionManager } from 'heddle/postgres';
import type * as pg from 'pg';
import { useDatabase } from './support/database';

const database = useDatabase();

describe.each([
  ['the oldest release of pg that is supported', 'pg811'],
  ['the current release of pg', 'pg'],
])('on %s', (_, name) => {
  const { Pool } = jest.requireActual<typeof pg>(name);
  const stored = () => database.column('SELECT n FROM items ORDER BY n');

  function setUp() {
    const pool = new Pool({ connectionString: database.server.url, max: 1 });
    database.afterwards(() => pool.end());
    const db = new PostgresDatabase({ pool });
    const insert = (n: unknown) => db.query('INSERT INTO items VALUES ($1)', [n]);
    return { pool, db, insert, transactions: new PostgresTransactionManager({ pool }) };
  }

  beforeEach(() => database.rows('DROP TABLE IF EXISTS items; CREATE TABLE items (n integer)'));

  test('a transaction of one query takes two round trips', async () => {
    const { pool, insert, transactions } = setUp();
    let roundTrips = 0;
    pool.on('connect', (client) => client.connection.on('readyForQuery', () => roundTrips++));
    await transactions.run(() => insert(1));
    expect([roundTrips, await stored()]).toEqual([2, [1]]);
  });

  test('a first query with a value that cannot be encoded fails, and the transaction goes on', async () => {
    const { insert, transactions } = setUp();
    for (const n of [1, 2]) {
      await transactions.run(async (transaction) => {
        await expect(insert({ big: 1n })).rejects.toThrow('BigInt');
        await insert(n);
        if (n === 2) transaction.setRollbackOnly();
      });
    }
    expect(await stored()).toEqual([1]);
  });

  // The server takes a value for these statements only if its type is declared, which pg does for a list in `types`.
  test.each([
    ['COPY (SELECT 1) TO STDOUT', 'COPY'],
    ['-- no statement', null],
  ])('a first query may be %j, whose answer has messages of its own', async (text, command) => {
    const { db, insert, transactions } = setUp();
    const query = { text, values: [1], types: [23] };
    await transactions.run(async () => {
      expect((await db.query(query)).command).toBe(command);
      await insert(1);
    });
    expect(await stored()).toEqual([1]);
  });

  test('a time-out cancels the running statement, and keeps the connection', async () => {
    const { pool, db, transactions } = setUp();
    const outcome = transactions.run(() => db.query('SELECT pg_sleep($1)', [600]), { timeout: 200 });
    await expect(outcome).rejects.toMatchObject({ code: 'TRANSACTION_TIMEOUT' });
    const sleeping = await database.rows(`SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep'`);
    expect([sleeping, pool.totalCount]).toEqual([[], 1]);
  });

  test('a message is sent and received', async () => {
    const { connection } = await database.connect({ pool: setUp().pool });
    const session = await connection.createSession();
    await session.send(queue('a'), [createMessage('hello')]);
    const consumer = await session.createConsumer({ destination: queue('a') });
    expect((await consumer.receive(10_000))?.body).toBe('hello');
  });
});
