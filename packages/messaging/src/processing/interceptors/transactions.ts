import type { TransactionManager } from '@heddle/aop';
import { HeddleError } from '@heddle/core';
import type { AttemptInterceptor } from '../interceptor';

/** Makes a database provider's session the current transaction. The settlement commits it, with the acknowledgement. */
export function enlistSession(timeout: number | undefined): AttemptInterceptor {
  return (attempt, next) => attempt.scope.session.enlist!(async () => void (await next(attempt)), { timeout });
}

/** Runs the attempt in a transaction of `manager`, which commits before the broker is told. */
export function inTransaction(manager: TransactionManager, timeout: number | undefined): AttemptInterceptor {
  return async (attempt, next) => {
    const rolledBack = await manager.run(
      async (transaction) => {
        await next(attempt);
        return transaction.rollbackOnly;
      },
      { timeout },
    );
    // This must be a failure, or the message would be acknowledged with nothing done.
    if (rolledBack) {
      throw new HeddleError('TRANSACTION_ROLLED_BACK', 'The listener marked its transaction rollback-only.');
    }
  };
}

/** Follows the interceptors that use a database: a failure from here on counts against the message. */
export const endDatabaseSetup: AttemptInterceptor = (attempt, next) => {
  attempt.inDatabaseSetup = false;
  return next(attempt);
};
