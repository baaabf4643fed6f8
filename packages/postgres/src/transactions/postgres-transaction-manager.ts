import { TransactionManager, type TransactionOptions, type TransactionResource } from '@heddle/aop';
import { type ContextExtension, createMarker } from '@heddle/core';
import type { PostgresOptions, PostgresPool } from '../options/postgres-options';
import { checkBeanOptions, POOL } from '../options/rules';
import { adoptPool, type PgPool } from '../sql/driver';
import { beginTransaction } from './pool-transactions';
import { PostgresDatabase } from './postgres-database';

/**
 * Transactions on your own `pg` pool. SQL joins them through `PostgresDatabase`. A transaction takes a connection at
 * its first statement, and always gives it back, or drops it if it is broken.
 */
export class PostgresTransactionManager extends TransactionManager {
  readonly #pool: PgPool;

  constructor(options: PostgresOptions) {
    checkBeanOptions('PostgresTransactionManager', options, { pool: POOL });
    super(options.pool);
    this.#pool = adoptPool('PostgresTransactionManager', options.pool);
  }

  /** The pool that it was given. */
  get pool(): PostgresPool {
    return this.#pool;
  }

  protected begin(options: TransactionOptions): TransactionResource {
    return beginTransaction(this.#pool, options);
  }
}

const databaseBeanExtension: ContextExtension = {
  name: 'postgres',
  define(registry) {
    const managers = registry.candidates(PostgresTransactionManager);
    if (managers.length !== 1 || registry.candidates(PostgresDatabase).length > 0) return;
    registry.register(
      {
        name: 'postgresDatabase',
        type: PostgresDatabase,
        inject: [PostgresTransactionManager],
        factory: ({ pool }: PostgresTransactionManager) => new PostgresDatabase({ pool }),
      },
      'PostgresTransactionManager',
    );
  },
};

createMarker('PostgresTransactionManager', { on: ['class'], extension: databaseBeanExtension }).decorator()(
  PostgresTransactionManager,
);
