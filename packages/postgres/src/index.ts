export { PostgresInbox, type PostgresInboxOptions } from './inbox/postgres-inbox';
export { PostgresResourceLocker, type PostgresResourceLockerOptions } from './locks/postgres-resource-locker';
export { PostgresOutbox, type PostgresOutboxOptions } from './outbox/postgres-outbox';
export {
  PostgresConnectionFactory,
  type PostgresConnectionFactoryOptions,
} from './provider/postgres-connection-factory';
export { postgresMigrationSql } from './schema/migrations';
export type { PostgresOptions, PostgresPool, PostgresSchemaOptions } from './options/postgres-options';
export { PostgresDatabase, type PostgresQuery, type PostgresResult } from './transactions/postgres-database';
export { PostgresTransactionManager } from './transactions/postgres-transaction-manager';
