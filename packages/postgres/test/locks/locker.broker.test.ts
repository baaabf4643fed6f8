import path from 'node:path';
import { currentSignal, ResourceLock, Transactional } from 'heddle/aop';
import { ApplicationContext, Component } from 'heddle/core';
import { PostgresDatabase, PostgresResourceLocker, PostgresTransactionManager } from 'heddle/postgres';
import { startProxy } from '../../../../test/brokers';
import { describeLockerContract } from '../../../../test/support/locker-contract';
import { startProgram } from '../../../../test/support/program';
import { gate, until } from '../../../../test/support/until';
import { recordingLogger, useDatabase } from '../support/database';

const database = useDatabase();
const LONG = { timeout: 50_000 };

function createLocker(options = {}, pool = database.pool()) {
  const locker = new PostgresResourceLocker({ pool, schema: database.schema, ...options });
  database.afterwards(() => locker.close());
  return locker;
}

const startHolder = (then: string) =>
  startProgram(path.join(__dirname, '../fixtures/lock-holder.ts'), {
    args: [database.server.url, database.schema, then],
  });
const inLine = async (count: number) =>
  until(async () => (await database.rows(`SELECT FROM ${database.schema}.locks WHERE NOT granted`)).length === count);

describeLockerContract('PostgresResourceLocker', { create: () => createLocker(), operations: 1000 });

test('lockers exclude each other, and a release wakes their waiters in arrival order without polling', async () => {
  const lockers = [1, 2, 3].map(() => createLocker({ pollInterval: 600_000 }));
  const lease = await lockers[0]!.acquire('a');
  await expect(lockers[1]!.acquire('a')).rejects.toMatchObject({ code: 'RESOURCE_LOCKED' });
  const order: number[] = [];
  const waiters = [];
  for (const index of [2, 1, 0]) {
    waiters.push(lockers[index]!.acquire('a', LONG).then((next) => (order.push(index), next.release())));
    await inLine(waiters.length);
  }
  await lease.release();
  await Promise.all(waiters);
  expect(order).toEqual([2, 1, 0]);
});

test('racing lockers never hold a key together', async () => {
  let inside = 0;
  const entries: number[] = [];
  const race = async (_: unknown, index: number) => {
    const locker = createLocker({ pollInterval: 600_000 });
    for (let round = 0; round < 50; round++) {
      await using _lease = await locker.acquire(index % 2 ? ['a', 'b'] : ['b', 'a'], LONG);
      entries.push(++inside);
      await database.rows('SELECT');
      inside--;
    }
  };
  await Promise.all(Array.from({ length: 4 }, race));
  expect(entries).toEqual(Array(200).fill(1));
});

test('thousands of keys are held at once, with no connection from the pool and no collision', async () => {
  const pool = database.pool({ max: 1 });
  const keys = (prefix: string) => Array.from({ length: 20_000 }, (_, n) => prefix + n);
  await createLocker({}, pool).acquire(keys('a'));
  expect((await createLocker().acquire(keys('b'))).keys).toHaveLength(20_000);
  expect(pool.totalCount).toBe(0);
});

test("a killed holder's keys go to the waiter", async () => {
  const holder = startHolder('stay');
  database.afterwards(() => holder.child.kill('SIGKILL'));
  await holder.printed('held');
  const locker = createLocker();
  const waiting = locker.acquire('a', LONG);
  await inLine(1);
  holder.child.kill('SIGKILL');
  expect((await waiting).keys).toEqual(['a']);
  expect((await locker.acquire('b')).keys).toEqual(['b']);
});

test('a request that does not wait passes a waiter for several keys, which then waits for it too', async () => {
  const [locker, other] = [1, 2].map(() => createLocker({ pollInterval: 600_000 }));
  const first = await locker!.acquire('a');
  const waiting = other!.acquire(['a', 'b'], LONG);
  await inLine(2);
  const second = await locker!.acquire('b');
  await first.release();
  await database.rows(`NOTIFY ${database.schema}_locks, '2:2'; NOTIFY ${database.schema}_locks, '2:x'`);
  await expect(other!.acquire(['a', 'b'])).rejects.toMatchObject({ keys: ['b'] });
  await inLine(2);
  await second.release();
  expect((await waiting).keys).toEqual(['a', 'b']);
});

test('a holder and its waiters that have gone are out of the way of the next request, without a poll', async () => {
  const doomed = createLocker({}, database.pool({ application_name: 'subject' }));
  await doomed.acquire(['a', 'b']);
  for (const key of ['a', 'b', 'a', 'b']) doomed.acquire(key, LONG).catch(() => {});
  await inLine(4);
  const locker = createLocker({ pollInterval: 600_000 });
  await locker.acquire('c');
  await database.terminate('subject');
  expect((await locker.acquire('a')).keys).toEqual(['a']);
  expect((await locker.acquire('b', LONG)).keys).toEqual(['b']);
});

test('isLocked sees the keys of another process until that is killed, and takes none', async () => {
  const holder = startHolder('stay');
  database.afterwards(() => holder.child.kill('SIGKILL'));
  await holder.printed('held');
  const locker = createLocker();
  const locked = () => Promise.all(['a', 'b', 'c'].map((key) => locker.isLocked(key)));
  expect(await locked()).toEqual([true, true, false]);
  holder.child.kill('SIGKILL');
  await until(async () => !(await locker.isLocked('a')));
  expect(await locked()).toEqual([false, false, false]);
  expect(await database.column(`SELECT last_value::integer FROM ${database.schema}.lock_tickets`)).toEqual([1]);
});

test('isLocked counts its own keys, however odd, and not those that are only waited for', async () => {
  const [locker, other] = [createLocker(), createLocker()];
  const odd = `'"\\\0${'x'.repeat(1000)}`;
  const lease = await locker.acquire(odd);
  const waiting = other.acquire([odd, 'b'], LONG);
  await inLine(2);
  expect([await locker.isLocked(odd), await other.isLocked(odd), await locker.isLocked('b')]).toEqual([
    true,
    true,
    false,
  ]);
  await lease.release();
  await (await waiting).release();
  expect(await locker.isLocked(odd)).toBe(false);
  await locker.close();
  await expect(locker.isLocked('b')).rejects.toMatchObject({ code: 'LOCKER_UNAVAILABLE' });
});

test('with a heartbeat of Infinity a holder sends no pings, and keeps its keys', async () => {
  const lease = await createLocker({ heartbeat: Infinity }, database.pool({ application_name: 'quiet' })).acquire('a');
  const idle = `SELECT FROM pg_stat_activity WHERE application_name = 'quiet' AND state_change < now() - interval '0.2 s'`;
  await until(async () => (await database.rows(idle)).length === 1);
  expect([lease.signal.aborted, await createLocker().isLocked('a')]).toEqual([false, true]);
});

test('an idle locker does not keep its process alive', async () => {
  const holder = startHolder('leave');
  expect(await holder.exited).toEqual({ code: 0, signal: null });
  expect(holder.stdout).toBe('held\n');
});

test('behind a silent network, the holder is told before another gets the key', async () => {
  const proxy = await startProxy(database.server.port);
  database.afterwards(() => proxy.close());
  const pool = database.pool({ connectionString: database.server.urlWith({ port: proxy.port }) });
  const lease = await createLocker({ heartbeat: 1500 }, pool).acquire('a');
  proxy.silence();
  await createLocker().acquire('a', LONG);
  expect(lease.signal.reason).toMatchObject({ code: 'LOCK_LOST' });
  await lease.release();
});

test('a lost connection fails the waiters, and the next request connects again', async () => {
  await createLocker().acquire('a');
  const locker = createLocker({}, database.pool({ application_name: 'subject' }));
  const waiting = locker.acquire('a', LONG).catch((error) => error);
  await inLine(1);
  await database.terminate('subject');
  expect(await waiting).toMatchObject({ code: 'LOCKER_UNAVAILABLE' });
  expect((await locker.acquire('b')).keys).toEqual(['b']);
});

describe('under @ResourceLock', () => {
  @Component()
  class Account {
    @ResourceLock({ keys: () => 'account' })
    @Transactional()
    async change(work: () => unknown) {
      await work();
    }
  }

  async function start() {
    const pool = database.pool({ application_name: 'subject' });
    const context = new ApplicationContext({
      logger: recordingLogger(),
      components: [Account],
      beans: [
        { type: PostgresTransactionManager, factory: () => new PostgresTransactionManager({ pool }) },
        { type: PostgresResourceLocker, factory: () => new PostgresResourceLocker({ pool, schema: database.schema }) },
      ],
    });
    database.afterwards(() => context.close());
    await context.refresh();
    return context;
  }

  test('a holder that loses its connection is told through currentSignal()', async () => {
    const account = (await start()).getBean(Account);
    const entered = gate<AbortSignal>();
    const done = gate();
    const call = account.change(() => (entered.open(currentSignal()!), done.passed)).catch(() => {});
    const signal = await entered.passed;
    expect(signal.aborted).toBe(false);
    await database.terminate('subject');
    await until(() => signal.aborted);
    expect(signal.reason).toMatchObject({ code: 'LOCK_LOST' });
    done.open();
    await call;
  });

  test.each(['its own', "its caller's"])('the key is held until %s transaction has committed', async (whose) => {
    const context = await start();
    await database.rows(
      'DROP TABLE IF EXISTS items; CREATE TABLE items (n integer UNIQUE DEFERRABLE INITIALLY DEFERRED)',
    );
    // The commit has to wait for this transaction, to learn whether the value is unique.
    const rival = await database.admin.connect();
    await rival.query('BEGIN; INSERT INTO items VALUES (1)');
    const change = () =>
      context.getBean(Account).change(() => context.getBean(PostgresDatabase).query('INSERT INTO items VALUES (1)'));
    const call = whose === 'its own' ? change() : context.getBean(PostgresTransactionManager).run(change);
    await until(database.isWaitingForLock);
    const other = createLocker();
    const refusal = await other.acquire('account').catch((error) => error);
    await rival.query('ROLLBACK');
    rival.release();
    await call;
    expect(refusal).toMatchObject({ code: 'RESOURCE_LOCKED' });
    expect((await other.acquire('account')).keys).toEqual(['account']);
  });
});
