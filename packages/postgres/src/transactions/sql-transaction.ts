import { HeddleError } from '@heddle/core';
import { Cancellation } from '@heddle/internal';
import type pg from 'pg';
import type { SqlStatement, StatementResult } from '../sql/batch';
import { isStatementError, type PgPool } from '../sql/driver';
import { canShareBegin } from '../sql/query-with-begin';
import { CLEANUP_TIMEOUT, SqlConnection } from '../sql/sql-connection';

/** Heddle's own statements rely on seeing what others have just committed, whatever the database's default is. */
export const BEGIN_READ_COMMITTED: SqlStatement = { text: 'BEGIN ISOLATION LEVEL READ COMMITTED' };
const COMMIT: SqlStatement = { text: 'COMMIT' };
const ROLLBACK: SqlStatement = { text: 'ROLLBACK' };
const MAX_DEFERRED = 500;

/**
 * One transaction on the server. It takes a connection only when a statement needs one, and statements whose result
 * nobody awaits travel with the next round trip. Callers await one operation before the next, except `rollback`.
 */
export class SqlTransaction {
  /** The error that has put the transaction in the state where the server refuses all but a rollback. */
  #sqlError: unknown;
  readonly #ended = new Cancellation();
  readonly #pool: PgPool;
  readonly #onCommit: (() => void)[] = [];
  #begin: SqlStatement | undefined;
  #deferred: SqlStatement[] = [];
  #connection: SqlConnection | undefined;
  #rollingBack: Promise<void> | undefined;

  constructor(pool: PgPool, begin = BEGIN_READ_COMMITTED) {
    this.#pool = pool;
    this.#begin = begin;
  }

  /**
   * Queues statements for the next round trip. `committed` runs after a commit, even if a savepoint has undone them
   * meanwhile.
   */
  defer(statements: readonly SqlStatement[], committed?: () => void): Promise<unknown> | undefined {
    this.checkCommittable();
    for (const statement of statements) this.#deferred.push(statement);
    if (committed) this.#onCommit.push(committed);
    return this.#deferred.length > MAX_DEFERRED ? this.run([]) : undefined;
  }

  /** Runs the deferred statements and `statements` in one round trip, and gives the results of `statements` alone. */
  async run(statements: readonly SqlStatement[], timeout?: number): Promise<StatementResult[]> {
    throwIfEnded(this.#ended);
    const connection = this.#connection ?? (await this.#connect());
    throwIfEnded(this.#ended);
    const ahead = this.#begin ? [this.#begin, ...this.#deferred] : this.#deferred;
    this.#begin = undefined;
    this.#deferred = [];
    try {
      const results = await connection.run(ahead.length > 0 ? [...ahead, ...statements] : statements, timeout);
      this.#sqlError = undefined;
      return results.slice(ahead.length);
    } catch (error) {
      if (isStatementError(error)) this.#sqlError ??= error;
      throw error;
    }
  }

  async query(query: pg.QueryConfig): Promise<pg.QueryResult> {
    throwIfEnded(this.#ended);
    const connection = this.#connection ?? (await this.#connect());
    const begin =
      this.#deferred.length === 0 && this.#begin && canShareBegin(connection.client, query) ? this.#begin : undefined;
    if (begin) this.#begin = undefined;
    else if (this.#begin || this.#deferred.length > 0) await this.run([]);
    throwIfEnded(this.#ended);
    let result: pg.QueryResult;
    try {
      result = await connection.query(query, begin?.text);
    } catch (error) {
      if (isStatementError(error)) this.#sqlError ??= error;
      throw error;
    }
    this.#sqlError = undefined;
    if (!connection.inTransaction || [result].flat().some(({ command }) => command === 'COMMIT')) {
      connection.destroy(new HeddleError('TRANSACTION_ENDED', 'A query ended the transaction that it ran in.'));
      connection.ended.throwIfCancelled();
    }
    return result;
  }

  /** Throws if the transaction can no longer commit. */
  checkCommittable(): void {
    throwIfEnded(this.#ended);
    this.#connection?.ended.throwIfCancelled();
    if (this.#sqlError !== undefined) throw rolledBack(this.#sqlError);
  }

  /** Runs `last` and commits, in one round trip. After a rejection the caller rolls back. */
  async commit(last: readonly SqlStatement[] = []): Promise<StatementResult[]> {
    this.checkCommittable();
    let results: StatementResult[] = [];
    if (this.#connection || this.#deferred.length + last.length > 0) {
      if (!this.#connection) await this.#connect();
      results = await this.run([...last, COMMIT]).catch((cause: unknown) => {
        throw isStatementError(cause) ? cause : outcomeUnknown(cause);
      });
      if (results.at(-1)!.command !== 'COMMIT') throw rolledBack(undefined);
    }
    // A rollback that began meanwhile may have asked for a cancellation, so the connection is its to give back.
    if (!this.#ended.reason) this.#connection?.release();
    this.#ended.cancel(ENDED);
    for (const committed of this.#onCommit) committed();
    return results;
  }

  /** Drops the connection without waiting for the server, which may be unreachable. */
  abort(reason: Error): void {
    this.#ended.cancel(reason);
    this.#connection?.destroy(reason);
  }

  /** Forgets deferred statements, and cuts short the one that is running. */
  async interrupt(): Promise<void> {
    this.#deferred = [];
    await this.#connection?.interrupt();
  }

  /** Never rejects: a connection that cannot roll back is dropped, which has the same effect. */
  rollback(): Promise<void> {
    return (this.#rollingBack ??= this.#rollBack());
  }

  async #rollBack(): Promise<void> {
    this.#ended.cancel(ENDED);
    const connection = this.#connection;
    if (!connection) return;
    try {
      await connection.interrupt();
      await connection.run([ROLLBACK], CLEANUP_TIMEOUT);
      connection.release();
    } catch (error) {
      connection.destroy(error as Error);
    }
  }

  /**
   * Borrows the connection. A failure ends the transaction, or it could commit without the statement that needed one.
   */
  async #connect(): Promise<SqlConnection> {
    try {
      const connection = await SqlConnection.borrow(this.#pool, this.#ended);
      if (this.#ended.reason) connection.release();
      throwIfEnded(this.#ended);
      // Set in this very tick, so that a rollback cannot come between the check and it, and miss the connection.
      return (this.#connection = connection);
    } catch (error) {
      this.#ended.cancel(error as Error);
      throwIfEnded(this.#ended);
      throw error;
    }
  }
}

/** Runs statements as a transaction of their own, in one round trip. `cancellation` drops its connection. */
export async function transact(
  pool: PgPool,
  statements: readonly SqlStatement[],
  cancellation?: Cancellation,
): Promise<StatementResult[]> {
  const transaction = new SqlTransaction(pool);
  const stopListening = cancellation?.onCancel((reason) => transaction.abort(reason));
  try {
    return await transaction.commit(statements);
  } catch (error) {
    await transaction.rollback();
    throw error;
  } finally {
    stopListening?.();
  }
}

/** Marks a transaction's ordinary end, which is too frequent to build an error for. It is never thrown. */
export const ENDED = new Error('The transaction has ended');

/** Throws the reason for which a transaction ended, if it has. */
export function throwIfEnded(ended: Cancellation): void {
  if (ended.reason !== ENDED) return ended.throwIfCancelled();
  throw new HeddleError('TRANSACTION_ENDED', 'The transaction ended before this could run in it.');
}

function rolledBack(cause: unknown): HeddleError {
  return new HeddleError(
    'TRANSACTION_ROLLED_BACK',
    'PostgreSQL can only roll this transaction back, because one of its statements failed and the error was caught. ' +
      'To carry on after a failed statement, run it with propagation "nested".',
    { cause },
  );
}

function outcomeUnknown(cause: unknown): HeddleError {
  return new HeddleError(
    'COMMIT_OUTCOME_UNKNOWN',
    'The connection was lost during COMMIT, so the transaction may or may not have committed.',
    { cause },
  );
}
