import { TransactionManager, type TransactionOptions } from '@heddle/aop';
import type { PgPool } from '../sql/driver';
import { PoolSemaphore } from '../sql/pool-semaphore';
import { SqlTransaction } from './sql-transaction';
import { TransactionLevel } from './transaction-level';

const ISOLATION = {
  'read-uncommitted': ' ISOLATION LEVEL READ UNCOMMITTED',
  'read-committed': ' ISOLATION LEVEL READ COMMITTED',
  'repeatable-read': ' ISOLATION LEVEL REPEATABLE READ',
  serializable: ' ISOLATION LEVEL SERIALIZABLE',
};

export function beginTransaction(
  pool: PgPool,
  { isolation, readOnly }: TransactionOptions,
  ended?: () => void,
): TransactionLevel {
  const text = `BEGIN${isolation ? ISOLATION[isolation] : ''}${readOnly ? ' READ ONLY' : ''}`;
  const transaction = new SqlTransaction(pool, { text });
  return new TransactionLevel(transaction, {
    commit: () => transaction.commit().then(ended),
    rollback: () => transaction.rollback().then(ended),
  });
}

export interface PoolEnlistment<T> {
  readonly result: T;
  /** To be called once the transaction has ended. */
  readonly finish: (committed: boolean) => Promise<void>;
}

/** Gives this package's beans access to the calling code's transaction on a pool. */
export class PoolTransactions extends TransactionManager<TransactionLevel> {
  constructor(readonly pool: PgPool) {
    super(pool);
  }

  /** The caller's innermost transaction or savepoint. Throws `TRANSACTION_ENDED` to code that has outlived it. */
  level(): TransactionLevel | undefined {
    return this.currentResource();
  }

  /** Makes `transaction` the current one for `work`. If the work fails it is rolled back; it is never committed. */
  runIn<T>(
    transaction: SqlTransaction,
    work: () => Promise<T>,
    timeout: number | undefined,
  ): Promise<PoolEnlistment<T>> {
    const level = new TransactionLevel(transaction, {
      commit: () => transaction.checkCommittable(),
      rollback: () => transaction.rollback(),
    });
    return this.enlist(level, work, { isolation: 'read-committed', timeout });
  }

  /**
   * Begins a deduplicating listener's transaction. There may be more of those than connections, so each needs a permit.
   */
  protected async begin(options: TransactionOptions): Promise<TransactionLevel> {
    const semaphore = PoolSemaphore.of(this.pool);
    await semaphore.acquire();
    return beginTransaction(this.pool, options, () => semaphore.release());
  }
}
