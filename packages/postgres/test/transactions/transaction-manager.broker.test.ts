import { PostgresDatabase, PostgresTransactionManager } from 'heddle/postgres';
import { Client, type PoolConfig } from 'pg';
import { startProxy } from '../../../../test/brokers';
import { gate, until } from '../../../../test/support/until';
import { useDatabase } from '../support/database';

const database = useDatabase();
const stored = () => database.column('SELECT n FROM items ORDER BY n');

beforeEach(() =>
  database.rows('DROP TABLE IF EXISTS items; CREATE TABLE items (n integer UNIQUE DEFERRABLE INITIALLY DEFERRED)'),
);

function setUp(options: PoolConfig = {}) {
  const pool = database.pool({ application_name: 'subject', ...options });
  const db = new PostgresDatabase({ pool });
  database.afterwards(() => expect(pool.idleCount).toBe(pool.totalCount));
  const insert = (n: number) => db.query('INSERT INTO items VALUES ($1)', [n]);
  return { pool, db, insert, transactions: new PostgresTransactionManager({ pool }) };
}

describe.each([{}, { pipeline: true }])('on a pool with the options %j', (options) => {
  test('work is invisible until it commits, and gone if it rejects', async () => {
    const { transactions, insert } = setUp(options);
    await transactions.run(async () => {
      await Promise.all([insert(1), insert(2)]);
      expect(await stored()).toEqual([]);
    });
    await expect(transactions.run(() => insert(3).then(() => Promise.reject(new Error('no'))))).rejects.toThrow('no');
    expect(await stored()).toEqual([1, 2]);
  });

  test('a nested failure undoes only its own work, also among parallel siblings', async () => {
    const { transactions, insert, db } = setUp(options);
    const nested = (n: number, sql: string) =>
      transactions.run(() => insert(n).then(() => db.query(sql)), { propagation: 'nested' });
    await transactions.run(() =>
      Promise.allSettled([nested(1, 'SELECT 1'), nested(2, 'SELECT 1/0'), insert(3), nested(4, 'SELECT 1')]),
    );
    expect(await stored()).toEqual([1, 3, 4]);
  });
});

test('a query outside a transaction commits by itself', async () => {
  await setUp().insert(1);
  expect(await stored()).toEqual([1]);
});

test("a query's settings may be getters of its class, as in the objects that SQL template tags make", async () => {
  class TaggedQuery {
    get text() {
      return 'INSERT INTO items VALUES ($1) RETURNING n';
    }
    get values() {
      return [1];
    }
    get rowMode() {
      return 'array' as const;
    }
  }
  const { transactions, db } = setUp();
  expect((await transactions.run(() => db.query(new TaggedQuery()))).rows).toEqual([[1]]);
  expect((await db.query(new TaggedQuery(), [2])).rows).toEqual([[2]]);
  expect(await stored()).toEqual([1, 2]);
});

test('a transaction without SQL takes no connection', async () => {
  const { transactions, pool } = setUp();
  await transactions.run(() => {});
  expect(pool.totalCount).toBe(0);
});

test('requires-new commits although its caller rolls back', async () => {
  const { transactions, insert } = setUp();
  await transactions.run(async (transaction) => {
    await insert(1);
    await transactions.run(() => insert(2), { propagation: 'requires-new' });
    transaction.setRollbackOnly();
  });
  expect(await stored()).toEqual([2]);
});

test('isolation and read-only reach the server, and do not stay on the connection', async () => {
  const { transactions, insert, db } = setUp({ max: 1 });
  const level = async () => (await db.query('SHOW transaction_isolation')).rows[0]!.transaction_isolation;
  expect(await transactions.run(level, { isolation: 'serializable' })).toBe('serializable');
  await expect(transactions.run(() => insert(1), { readOnly: true })).rejects.toMatchObject({ code: '25006' });
  expect(await transactions.run(() => insert(2).then(level))).toBe('read committed');
});

test('a swallowed SQL error makes the commit fail, with that error as the cause, and no callback runs', async () => {
  const { transactions, insert, db } = setUp();
  const callback = jest.fn();
  const outcome = transactions.run(async (transaction) => {
    transaction.afterCommit(callback);
    await insert(1);
    await db.query('SELECT 1/0').catch(() => {});
  });
  await expect(outcome).rejects.toMatchObject({ code: 'TRANSACTION_ROLLED_BACK', cause: { code: '22012' } });
  expect(await stored()).toEqual([]);
  expect(callback).not.toHaveBeenCalled();
});

test('a deferred constraint that fails at commit is reported, and the connection is kept', async () => {
  const { transactions, insert, pool } = setUp();
  await expect(transactions.run(() => insert(1).then(() => insert(1)))).rejects.toMatchObject({ code: '23505' });
  expect(pool.idleCount).toBe(1);
});

test.each(['commit', 'rollback'])('a query after the %s is an error, not an autocommit', async (end) => {
  const { transactions, insert } = setUp();
  const later = gate();
  let stray!: Promise<unknown>;
  await transactions.run(async (transaction) => {
    await insert(1);
    stray = later.passed.then(() => insert(2));
    if (end === 'rollback') transaction.setRollbackOnly();
  });
  later.open();
  await expect(stray).rejects.toMatchObject({ code: 'TRANSACTION_ENDED' });
  expect(await stored()).not.toContain(2);
});

test('an after-commit callback sees the commit, and may query on a pool of one', async () => {
  const { transactions, insert } = setUp({ max: 1 });
  await transactions.run(async (transaction) => {
    transaction.afterCommit(async () => insert((await stored())[0] + 1));
    await insert(1);
  });
  expect(await stored()).toEqual([1, 2]);
});

test('a time-out cancels the running statement and rolls back', async () => {
  const { transactions, insert, db } = setUp({ max: 1 });
  await insert(0);
  const outcome = transactions.run(() => insert(1).then(() => db.query('SELECT pg_sleep(600)')), { timeout: 500 });
  await expect(outcome).rejects.toMatchObject({ code: 'TRANSACTION_TIMEOUT' });
  await transactions.run(() => insert(2));
  expect(await stored()).toEqual([0, 2]);
  expect(await database.rows(`SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep'`)).toEqual([]);
});

test('a time-out of Infinity lets a transaction take its time', async () => {
  const { transactions, insert, db } = setUp();
  await transactions.run(() => db.query('SELECT pg_sleep(0.05)').then(() => insert(1)), { timeout: Infinity });
  expect(await stored()).toEqual([1]);
});

test('a release of pg without getTransactionStatus() still shows that a query ended its transaction', async () => {
  class OlderClient extends Client {
    override getTransactionStatus = undefined as never;
  }
  const { transactions, insert, db } = setUp({ Client: OlderClient });
  await transactions.run(() => insert(1));
  await insert(2);
  await expect(transactions.run(() => db.query('/* /* */ */ ROLLBACK'))).rejects.toMatchObject({
    code: 'TRANSACTION_ENDED',
  });
  expect(await stored()).toEqual([1, 2]);
});

test('a time-out while waiting for a connection leaks none', async () => {
  const { transactions, insert, pool } = setUp({ max: 1 });
  const taken = await pool.connect();
  await expect(transactions.run(() => insert(1), { timeout: 20 })).rejects.toMatchObject({
    code: 'TRANSACTION_TIMEOUT',
  });
  taken.release();
  await insert(2);
  expect(await stored()).toEqual([2]);
});

test('a connection that breaks inside a transaction fails it and is discarded', async () => {
  const { transactions, insert, pool } = setUp({ max: 1 });
  const outcome = transactions.run(async () => {
    await insert(1);
    await database.terminate('subject');
    await until(() => pool.totalCount === 0);
  });
  await expect(outcome).rejects.toMatchObject({ code: '57P01' });
  await transactions.run(() => insert(2));
  expect(await stored()).toEqual([2]);
});

test('a connection lost during COMMIT says that the outcome is unknown', async () => {
  const proxy = await startProxy(database.server.port);
  database.afterwards(() => proxy.close());
  const { transactions, insert } = setUp({ connectionString: database.server.urlWith({ port: proxy.port }) });
  const rival = await database.admin.connect();
  await rival.query('BEGIN; INSERT INTO items VALUES (1)');
  const outcome = transactions.run(() => insert(1));
  await until(database.isWaitingForLock);
  proxy.cut();
  await expect(outcome).rejects.toMatchObject({ code: 'COMMIT_OUTCOME_UNKNOWN' });
  await rival.query('ROLLBACK');
  rival.release();
});

test('SQL may not begin or end a transaction by itself', async () => {
  const { transactions, db } = setUp();
  await expect(db.query('begin')).rejects.toMatchObject({ code: 'INVALID_QUERY' });
  await expect(db.query('SELECT 1; BEGIN')).rejects.toMatchObject({ code: 'INVALID_QUERY' });
  await expect(transactions.run(() => db.query(' COMMIT'))).rejects.toMatchObject({ code: 'INVALID_QUERY' });
  // Nested comments hide it until it has run.
  await expect(transactions.run(() => db.query('/* /* */ */ ROLLBACK'))).rejects.toMatchObject({
    code: 'TRANSACTION_ENDED',
  });
});

test.each([
  '/* traced */ COMMIT',
  '-- done\nend',
  '; COMMIT',
  'SELECT 1; ROLLBACK; BEGIN',
  `SELECT '\\', '--', 1 AS a$b$; /* $b$ */ COMMIT; SELECT 1 / 0`,
])('%j is refused before it commits anything', async (text) => {
  const { transactions, db, insert } = setUp();
  await expect(transactions.run(() => insert(1).then(() => db.query(text)))).rejects.toMatchObject({
    code: 'INVALID_QUERY',
  });
  expect(await stored()).toEqual([]);
});

test.each([
  `SELECT 'it''s; commit', E'a''\\'; commit', $$; commit$$, $a$ $$; end $a$ AS "; end" /* ; end */ -- ; end`,
  'DO $$ BEGIN PERFORM 1; END $$;',
  'CREATE FUNCTION pg_temp.one() RETURNS integer BEGIN ATOMIC SELECT CASE WHEN true THEN 1 END; END;',
  'SAVEPOINT mine; ROLLBACK TO mine',
])('%j only looks as if it ended the transaction', async (text) => {
  const { transactions, db, insert } = setUp();
  await transactions.run(() => insert(1).then(() => db.query(text)));
  expect(await stored()).toEqual([1]);
});

test('time-outs of a savepoint and its transaction together cancel no later statement', async () => {
  const { transactions, db } = setUp({ max: 1 });
  const stuck = () => transactions.run(() => db.query('SELECT pg_sleep(600)'), { propagation: 'nested', timeout: 30 });
  for (let timeout = 70; timeout < 100; timeout += 3) {
    await expect(transactions.run(stuck, { timeout })).rejects.toMatchObject({ code: 'TRANSACTION_TIMEOUT' });
    await db.query('SELECT pg_sleep(0.02)');
  }
});

describe('the first query of a transaction', () => {
  test('shares a round trip with BEGIN, and has its own result', async () => {
    const { transactions, db, pool } = setUp({ max: 1 });
    let roundTrips = 0;
    pool.on('connect', (client: any) => client.connection.on('readyForQuery', () => roundTrips++));
    const text = `SELECT $1::integer AS n, current_setting('transaction_isolation') AS isolation`;
    const result = await transactions.run(() => db.query(text, [7]), { isolation: 'serializable' });
    expect(result).toMatchObject({ command: 'SELECT', rowCount: 1, rows: [{ n: 7, isolation: 'serializable' }] });
    const before = roundTrips;
    await transactions.run(() => db.query(text, [8]));
    expect(roundTrips - before).toBe(2);
  });

  test('does so too if it is named, once it has been prepared on the connection', async () => {
    const { transactions, db, pool } = setUp({ max: 1 });
    let roundTrips = 0;
    pool.on('connect', (client) => client.connection.on('readyForQuery', () => roundTrips++));
    const insert = (n: number) => db.query({ name: 'add', text: 'INSERT INTO items VALUES ($1)', values: [n] });
    for (const n of [1, 2]) await transactions.run(() => insert(n));
    expect([roundTrips, await stored()]).toEqual([3 + 2, [1, 2]]);
  });

  test("is read with the pool's type parsers and its own row mode", async () => {
    const { transactions, db } = setUp({ types: { getTypeParser: () => (text: string) => `<${text}>` } });
    const query = { text: 'SELECT $1::integer, $2::integer[]', values: [1, [2, 3]], rowMode: 'array' } as const;
    expect((await transactions.run(() => db.query(query))).rows).toEqual([['<1>', '<{2,3}>']]);
  });

  test.each([2, { big: 1n }])('does not commit by itself if BEGIN is refused, nor does the next', async (value) => {
    const { transactions, db, insert, pool } = setUp({ max: 1 });
    const careless = await pool.connect();
    await careless.query('BEGIN; SELECT 1/0').catch(() => {});
    careless.release();
    const outcome = transactions.run(async () => {
      await db.query('INSERT INTO items VALUES ($1)', [value]).catch(() => {});
      await insert(3);
    });
    await expect(outcome).rejects.toMatchObject({ code: '25P02' });
    expect([pool.totalCount, await stored()]).toEqual([0, []]);
  });

  test('fails if it asks for COPY input, as it does in pg', async () => {
    const { db, transactions } = setUp();
    const query = { text: 'COPY items FROM STDIN', values: [1], types: [23] };
    await expect(transactions.run(() => db.query(query))).rejects.toThrow('No source stream defined');
  });

  test('may be a named one that fails to be prepared at first', async () => {
    const { transactions, db } = setUp({ max: 1 });
    const insert = (n: number) => db.query({ name: 'add', text: 'INSERT INTO items VALUES ($1)', values: [n] });
    await database.rows('ALTER TABLE items RENAME TO hidden');
    await expect(transactions.run(() => insert(1))).rejects.toMatchObject({ code: '42P01' });
    await database.rows('ALTER TABLE hidden RENAME TO items');
    await transactions.run(() => insert(2));
    await transactions.run((transaction) => insert(3).then(() => transaction.setRollbackOnly()));
    expect(await stored()).toEqual([2]);
  });

  test('may have a value that cannot be sent, and the next is still in the transaction', async () => {
    const { transactions, db, insert } = setUp({ max: 1 });
    await transactions.run(async (transaction) => {
      await expect(db.query('SELECT $1::jsonb', [{ big: 1n }])).rejects.toThrow('BigInt');
      await insert(1);
      transaction.setRollbackOnly();
    });
    expect(await stored()).toEqual([]);
  });
});

test('transactions on different pools are independent', async () => {
  const [first, second] = [setUp(), setUp()];
  await first.transactions.run(async (transaction) => {
    await first.insert(1);
    await second.transactions.run(() => second.insert(2).then(() => first.insert(3)));
    transaction.setRollbackOnly();
  });
  expect(await stored()).toEqual([2]);
});
