import { AsyncLocalStorage } from 'node:async_hooks';
import { createMessage, InMemoryBroker, queue } from 'heddle/messaging';
import { PostgresConnectionFactory, PostgresInbox, PostgresOutbox, PostgresResourceLocker } from 'heddle/postgres';
import { Client, type Pool } from 'pg';
import { until } from '../../../test/support/until';
import { useDatabase } from './support/database';

const database = useDatabase();
const caller = new AsyncLocalStorage<string>();

async function startBean(bean: PostgresInbox | PostgresOutbox) {
  database.afterwards(() => bean.stop());
  await bean.start();
}

async function openSession(pool: Pool, options = {}) {
  return (await database.connect({ pool, ...options })).connection.createSession();
}

test.each<[string, RegExp, (pool: Pool) => Promise<unknown>]>([
  [
    "the inbox's purge",
    /purged/,
    (pool) => startBean(new PostgresInbox({ pool, schema: database.schema, purgeInterval: 10 })),
  ],
  [
    "the outbox's relay",
    /pg_try_advisory_lock/,
    (pool) => {
      const connectionFactory = new InMemoryBroker();
      return startBean(new PostgresOutbox({ pool, schema: database.schema, connectionFactory, pollInterval: 10 }));
    },
  ],
  [
    "a locker's heartbeat",
    /^SELECT$/,
    (pool) => {
      const locker = new PostgresResourceLocker({ pool, schema: database.schema, heartbeat: 600 });
      database.afterwards(() => locker.close());
      return locker.acquire('a');
    },
  ],
  ["a connection's heartbeat", /^SELECT$/, (pool) => openSession(pool, { heartbeat: 600 })],
  [
    'the maintenance of queues',
    /SET due_at = NULL/,
    async (pool) => (await openSession(pool, { pollInterval: 10 })).createConsumer({ destination: queue('a') }),
  ],
  [
    'the sending of notifications',
    /pg_notify/,
    async (pool) => {
      const session = await openSession(pool);
      for (let sent = 0; sent < 30; sent++) await session.send(queue('a'), [createMessage('a')]);
    },
  ],
])('%s does not keep the async context of the code that started it', async (_, statement, start) => {
  const contexts: unknown[] = [];
  class RecordingClient extends Client {
    override query(...args: any[]): any {
      if (statement.test(args[0].text)) contexts.push(caller.getStore());
      return super.query(...(args as [any]));
    }
  }
  await caller.run('first caller', () => start(database.pool({ Client: RecordingClient })));
  await until(() => contexts.length >= 2);
  expect(new Set(contexts)).toEqual(new Set([undefined]));
});

test('a connection of the pool that a factory has made does not keep the async context of its first user', async () => {
  const factory = new PostgresConnectionFactory({ url: database.server.url, schema: database.schema });
  database.afterwards(() => factory.close());
  const pool = factory.pool as Pool;
  await caller.run('first caller', () => pool.query('SELECT'));
  const context = await new Promise((resolve) => pool.query('SELECT', () => resolve(caller.getStore())));
  expect([context, pool.totalCount]).toEqual([undefined, 1]);
});

test('the check of the tables, which all callers share, runs in the async context of none', async () => {
  const contexts: unknown[] = [];
  const pool = database.pool({ onConnect: () => void contexts.push(caller.getStore()) });
  const inbox = new PostgresInbox({ pool, schema: database.schema, purgeInterval: Infinity });
  await caller.run('first caller', () => startBean(inbox));
  expect(contexts).toEqual([undefined]);
});
