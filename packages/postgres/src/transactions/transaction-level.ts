import type { TransactionResource } from '@heddle/aop';
import { HeddleError } from '@heddle/core';
import type pg from 'pg';
import type { SqlStatement, StatementResult } from '../sql/batch';
import { SerialRunner } from '../sql/serial-runner';
import { CLEANUP_TIMEOUT } from '../sql/sql-connection';
import type { SqlTransaction } from './sql-transaction';

/** How the work of a level is committed or rolled back. */
export interface LevelCompletion {
  commit(): unknown;
  rollback(): Promise<unknown>;
}

/**
 * A transaction or one of its savepoints, as user code reaches it. Its operations run one at a time, and wait while a
 * nested savepoint is open, because a rollback to that savepoint would undo their work too.
 */
export class TransactionLevel implements TransactionResource {
  readonly #serial = new SerialRunner();
  readonly #completion: LevelCompletion;
  readonly #parent: TransactionLevel | undefined;
  readonly #depth: number;
  #ended = false;
  #resumeParent: (() => void) | undefined;

  constructor(
    readonly transaction: SqlTransaction,
    completion: LevelCompletion,
    parent?: TransactionLevel,
  ) {
    this.#completion = completion;
    this.#parent = parent;
    this.#depth = parent ? parent.#depth + 1 : 0;
  }

  query(query: pg.QueryConfig): Promise<pg.QueryResult> {
    return this.#enqueue(() => this.transaction.query(query));
  }

  run(statements: readonly SqlStatement[]): Promise<StatementResult[]> {
    return this.#enqueue(() => this.transaction.run(statements));
  }

  /**
   * Queues statements for the next round trip. `ready` is awaited within the operation, so that a commit cannot
   * overtake it.
   */
  defer(
    statements: readonly SqlStatement[],
    committed: () => void,
    ready: () => Promise<void> | undefined,
  ): Promise<void> {
    return this.#enqueue(async () => {
      await ready();
      await this.transaction.defer(statements, committed);
    });
  }

  savepoint(): Promise<this> {
    const { transaction } = this;
    const name = `heddle_nested_${this.#depth}`;
    const release = { text: `RELEASE SAVEPOINT ${name}` };
    const completion: LevelCompletion = {
      commit: () => {
        transaction.checkCommittable();
        return transaction.run([release]);
      },
      rollback: async () => {
        await transaction.interrupt();
        if (!this.#hasEnded)
          await transaction.run([{ text: `ROLLBACK TO SAVEPOINT ${name}` }, release], CLEANUP_TIMEOUT);
      },
    };
    return new Promise((resolve, reject) => {
      this.#enqueue(async () => {
        await transaction.run([{ text: `SAVEPOINT ${name}` }]);
        const child = new TransactionLevel(transaction, completion, this);
        await new Promise<void>((resumeParent) => {
          child.#resumeParent = resumeParent;
          resolve(child as this);
        });
      }).catch(reject);
    });
  }

  async commit(): Promise<void> {
    try {
      await this.#enqueue(() => this.#completion.commit());
    } catch (error) {
      await this.rollback();
      throw error;
    }
    this.#ended = true;
    this.#resumeParent?.();
  }

  async rollback(): Promise<void> {
    const alreadyEnded = this.#hasEnded;
    this.#ended = true;
    try {
      if (!alreadyEnded) await this.#completion.rollback();
    } finally {
      this.#resumeParent?.();
    }
  }

  get #hasEnded(): boolean {
    return this.#ended || (this.#parent !== undefined && this.#parent.#hasEnded);
  }

  #enqueue<T>(operation: () => T | Promise<T>): Promise<T> {
    return this.#serial.add(async () => {
      if (this.#hasEnded)
        throw new HeddleError('TRANSACTION_ENDED', 'The transaction ended before this could run in it.');
      return operation();
    });
  }
}
