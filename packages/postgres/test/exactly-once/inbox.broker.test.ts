import { PostgresInbox } from 'heddle/postgres';
import { gate, until } from '../../../../test/support/until';
import { useDatabase } from '../support/database';

const database = useDatabase();

function createInbox(options = {}) {
  const inbox = new PostgresInbox({ pool: database.pool(), schema: database.schema, ...options });
  database.afterwards(() => inbox.stop());
  const record = (id: string, consumer = 'billing') => inbox.transactionManager.run(() => inbox.record(consumer, id));
  return { inbox, record };
}

test('an id is new once for each consumer', async () => {
  const { record } = createInbox();
  expect([await record('1'), await record('1'), await record('1', 'audit'), await record('2')]).toEqual([
    true,
    false,
    true,
    true,
  ]);
});

test('odd and long ids stay distinct', async () => {
  const { record } = createInbox();
  const ids = ['a', 'a\0', 'a\ud800', 'a\ud801', "'; --", 'x'.repeat(20_000), 'x'.repeat(20_001)];
  for (const expected of [true, false]) for (const id of ids) expect(await record(id)).toBe(expected);
});

test.each([
  ['commits', false],
  ['rolls back', true],
])('of two consumers with the same message, the second waits until the first %s', async (_, rollsBack) => {
  const [first, second] = [createInbox(), createInbox()];
  const [recorded, finish] = [gate(), gate()];
  const winner = first.inbox.transactionManager.run(async (transaction) => {
    await first.inbox.record('billing', '1');
    recorded.open();
    await finish.passed;
    if (rollsBack) transaction.setRollbackOnly();
  });
  await recorded.passed;
  await second.inbox.start();
  const rival = second.record('1');
  await until(database.isWaitingForLock);
  finish.open();
  await winner;
  expect(await rival).toBe(rollsBack);
});

test('recording needs a transaction', async () => {
  await expect(createInbox().inbox.record('billing', '1')).rejects.toMatchObject({ code: 'NO_TRANSACTION' });
});

test("ids are purged after their own inbox's retention, and not before", async () => {
  const [brief, lasting] = [createInbox({ retention: 1, purgeInterval: 20 }), createInbox()];
  await brief.inbox.start();
  await lasting.record('kept');
  await brief.record('forgotten');
  await until(() => brief.record('forgotten'));
  expect(await brief.record('kept')).toBe(false);
});

test('with a retention of Infinity an id never expires, and outlasts a purge', async () => {
  const [brief, endless] = [createInbox({ retention: 1, purgeInterval: 20 }), createInbox({ retention: Infinity })];
  await brief.inbox.start();
  await endless.record('kept');
  await brief.record('forgotten');
  await until(() => brief.record('forgotten'));
  expect(await endless.record('kept')).toBe(false);
  const expiry = `SELECT expires_at::text FROM ${database.schema}.inbox WHERE message_id = 'kept'`;
  expect(await database.column(expiry)).toEqual(['infinity']);
});

test('with a purgeInterval of Infinity it never purges', async () => {
  const pool = database.pool();
  const connect = jest.spyOn(pool, 'connect');
  const { inbox, record } = createInbox({ pool, retention: 1, purgeInterval: Infinity });
  await inbox.start();
  await record('1');
  await until(() => database.column(`SELECT expires_at < now() FROM ${database.schema}.inbox`).then(([past]) => past));
  expect([await record('1'), connect.mock.calls.length]).toEqual([false, 2]);
});
