import { HeddleError, messageOf } from '@heddle/core';
import { Cancellation } from '@heddle/internal';
import { ProviderError } from '@heddle/messaging';
import type { SqlStatement } from '../sql/batch';
import { isStatementError } from '../sql/driver';
import { PoolSemaphore } from '../sql/pool-semaphore';
import { ENDED, SqlTransaction, throwIfEnded } from '../transactions/sql-transaction';
import type { PostgresConnectionServices } from './connection-services';
import { isLeaseLost, type MessageLease } from './message-store';

/** What a transacted session has done since its last commit or rollback: one database transaction. */
export class SessionUnitOfWork {
  /** The messages to consume at commit. */
  readonly acknowledged = new Set<MessageLease>();
  readonly #transaction: SqlTransaction;
  readonly #ended = new Cancellation();
  readonly #sends: SqlStatement[] = [];
  readonly #notifications = new Set<string>();
  readonly #finishers: ((committed: boolean) => Promise<void>)[] = [];
  #semaphore: PoolSemaphore | undefined;

  constructor(private readonly services: PostgresConnectionServices) {
    this.#transaction = new SqlTransaction(services.store.schema.pool);
    services.store.senderIdentitiesOf.set(this.#transaction, services.subscriptions.senderIdentities);
  }

  send(statements: readonly SqlStatement[], notification: string): void {
    for (const statement of statements) this.#sends.push(statement);
    this.#notifications.add(notification);
  }

  async enlist<T>(work: () => Promise<T>, timeout: number | undefined): Promise<T> {
    const { schema, transactions } = this.services.store;
    // The permit is acquired before the listener runs. A listener that first took a lock could otherwise wait for a
    // permit whose holder waits for that lock.
    if (!this.#semaphore) {
      const semaphore = PoolSemaphore.of(schema.pool);
      await semaphore.acquire(this.#ended)?.catch(() => throwIfEnded(this.#ended));
      this.#semaphore = semaphore;
      this.#ended.onCancel(() => semaphore.release());
    }
    throwIfEnded(this.#ended);
    const { result, finish } = await transactions.runIn(this.#transaction, work, timeout);
    if (this.#ended.reason) await finish(false);
    else this.#finishers.push(finish);
    return result;
  }

  /** Resolves with a function that runs the after-commit callbacks. After a rejection, call `rollback`. */
  async commit(): Promise<() => Promise<void>> {
    const { store, liveness } = this.services;
    const consumed = [...this.acknowledged].map((lease) => store.consume(lease, liveness.id));
    try {
      await this.#transaction.commit([...this.#sends, ...consumed]);
    } catch (error) {
      throw commitFailure(error);
    }
    this.#ended.cancel(ENDED);
    for (const notification of this.#notifications) store.notifications.notify(notification);
    return () => this.#finish(true);
  }

  /** Never rejects. */
  async rollback(): Promise<void> {
    await this.#transaction.rollback();
    this.#ended.cancel(ENDED);
    await this.#finish(false);
  }

  /** Drops the transaction at once, whatever is running in it. A commit that is under way may still succeed. */
  abort(reason: Error): void {
    this.#transaction.abort(reason);
    this.#ended.cancel(reason);
    void this.#finish(false);
  }

  async #finish(committed: boolean): Promise<void> {
    for (const finish of this.#finishers.splice(0)) await finish(committed);
  }
}

/**
 * The error for a failed commit. A `ProviderError` makes the container open a new session, and any other error counts
 * as a failure of the message.
 */
function commitFailure(cause: unknown): unknown {
  if (isLeaseLost(cause)) {
    return new ProviderError(
      'COMMIT_FAILED',
      'The transaction was rolled back: its message was taken over or deleted.',
    );
  }
  if (isStatementError(cause) || (cause instanceof HeddleError && cause.code !== 'COMMIT_OUTCOME_UNKNOWN'))
    return cause;
  return new ProviderError('COMMIT_FAILED', `The commit failed: ${messageOf(cause)}`, { cause });
}
