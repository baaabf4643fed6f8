import { inspect } from 'node:util';
import { InMemoryBroker, queue } from 'heddle/messaging';
import {
  PostgresConnectionFactory,
  PostgresDatabase,
  PostgresInbox,
  postgresMigrationSql,
  PostgresOutbox,
  PostgresResourceLocker,
  PostgresTransactionManager,
} from 'heddle/postgres';
import { Client, Pool } from 'pg';
import { freePort } from '../../../test/brokers';

const pool = new Pool({ host: '127.0.0.1' });
const connectionFactory = new InMemoryBroker();
const url = 'postgres://ann:sesame@127.0.0.1/books';

test.each<[new (options: any) => unknown, unknown, string]>([
  [PostgresTransactionManager, pool, 'as in { pool }'],
  [PostgresTransactionManager, { pool: new Client({ host: '127.0.0.1' }) }, 'pool must be a Pool'],
  [PostgresDatabase, { pool, schema: 'x' }, 'no option "schema"'],
  [PostgresConnectionFactory, {}, 'either pool or url'],
  [PostgresConnectionFactory, { pool, url }, 'either pool or url'],
  [PostgresConnectionFactory, { pool, schema: 'a"; DROP' }, 'schema must be'],
  [PostgresConnectionFactory, { pool, migrate: 'no' }, 'migrate must be'],
  [PostgresConnectionFactory, { pool, pollInterval: 0 }, 'pollInterval must be'],
  [PostgresConnectionFactory, { pool, heartbeat: 10 }, 'heartbeat'],
  [PostgresInbox, { pool, retention: -1 }, 'retention must be'],
  [PostgresOutbox, { pool }, 'connectionFactory must be'],
  [PostgresOutbox, { pool, connectionFactory, name: '' }, 'name must be'],
  [PostgresInbox, { pool, retension: 1 }, 'did you mean "retention"?'],
  [PostgresInbox, { schema: 'x' }, 'pool must be a Pool'],
  [PostgresInbox, { pool, retention: url }, 'or Infinity, not a URL.'],
  [PostgresOutbox, { pool, connectionFactory, pollInterval: Infinity }, 'pollInterval must be'],
  [PostgresResourceLocker, { pool, timeout: 1 }, 'no option "timeout"'],
])('%p refuses bad options by name (%#)', (Bean, options, text) => {
  expect(() => new Bean(options)).toThrow(
    expect.objectContaining({ code: 'INVALID_OPTION', message: expect.stringContaining(text) }),
  );
});

test('null stands for the default of an interval or a retention', () => {
  const none = null as never;
  expect(() => [
    new PostgresInbox({ pool, retention: none, purgeInterval: none }),
    new PostgresOutbox({ pool, connectionFactory, pollInterval: none }),
    new PostgresResourceLocker({ pool, pollInterval: none }),
  ]).not.toThrow();
  expect(postgresMigrationSql({ schema: none, from: none })).toBe(postgresMigrationSql());
});

test.each(['amqp://ann:sesame@127.0.0.1', 'postgres://ann:sesame/x@127.0.0.1:port/books'])(
  'the URL %s is refused without being quoted',
  (bad) => {
    expect(() => new PostgresConnectionFactory(bad)).toThrow(
      expect.objectContaining({ code: 'INVALID_BROKER_URL', message: expect.not.stringContaining('sesame') }),
    );
  },
);

test('a factory shows no password when it is logged', () => {
  const factory = new PostgresConnectionFactory(url);
  expect(inspect(factory, { depth: 9 }) + JSON.stringify(factory)).not.toContain('sesame');
});

test('a name or selector that PostgreSQL cannot hold is refused before connecting', () => {
  const factory = new PostgresConnectionFactory({ pool });
  expect(() => factory.checkConsumer({ destination: queue('a\0') })).toThrow('without NUL');
  expect(() => factory.checkConsumer({ destination: queue('a'), selector: "a = '\0'" })).toThrow('without NUL');
});

test('the inbox and the outbox start and stop while the database is down', async () => {
  const options = { pool: new Pool({ host: '127.0.0.1', port: await freePort() }) };
  for (const bean of [new PostgresInbox(options), new PostgresOutbox({ ...options, connectionFactory })]) {
    bean.setBeanLogger({ error() {}, warn() {}, info() {}, debug() {} });
    await bean.start();
    expect(bean.isRunning()).toBe(true);
    await bean.stop();
    expect(bean.isRunning()).toBe(false);
  }
});

test('there is no migration from the latest version, and none from an unknown one', () => {
  expect(postgresMigrationSql({ from: 1 })).toBe('');
  expect(() => postgresMigrationSql({ from: 2 })).toThrow('from must be');
});
