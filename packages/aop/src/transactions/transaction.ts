/**
 * How work relates to a transaction that is already open.
 *
 * - `required` joins it, or begins one.
 * - `requires-new` always begins one of its own, which commits or rolls back whatever the caller's does.
 * - `nested` runs under a savepoint, so that its failure undoes only its own work; without a transaction it begins one.
 * - `mandatory` joins it, and rejects with `NO_TRANSACTION` if there is none.
 * - `never` runs without one, and rejects with `TRANSACTION_NOT_ALLOWED` if there is one.
 */
export type Propagation = 'required' | 'requires-new' | 'nested' | 'mandatory' | 'never';

/** The SQL standard's isolation levels. */
export type Isolation = 'read-uncommitted' | 'read-committed' | 'repeatable-read' | 'serializable';

/** How a piece of work takes part in a transaction. */
export interface TransactionOptions {
  /** Default `required`. */
  readonly propagation?: Propagation;
  /** Default: the database's. Joining a transaction that was not begun at this level rejects with `TRANSACTION_MISMATCH`. */
  readonly isolation?: Isolation;
  /** Has the database refuse writes. Applies only where the work begins a transaction. Default false. */
  readonly readOnly?: boolean;
  /**
   * If the work has not settled in this time, rolls back, aborts `currentSignal()` and rejects with
   * `TRANSACTION_TIMEOUT`. Default: no limit.
   */
  readonly timeout?: number;
}

/** An open transaction, as the work inside it sees it. */
export interface Transaction {
  /** Aborts when the transaction is given up while its work is still running, as at a time-out. */
  readonly signal: AbortSignal;
  /** Whether the transaction can no longer commit. */
  readonly rollbackOnly: boolean;
  /**
   * Has the transaction roll back instead of committing. Work that began the transaction still resolves with its result;
   * if the work only joined it, the work that began it rejects with `TRANSACTION_ROLLED_BACK`.
   */
  setRollbackOnly(): void;
  /**
   * Runs `callback` after a successful commit, outside any transaction, in the order registered. Callbacks are awaited.
   * One that fails is logged and changes nothing, since the commit has happened.
   */
  afterCommit(callback: () => unknown): void;
}

/** A transaction as a whole, savepoints included. It is the same object for as long as the transaction lasts. */
export interface EnclosingTransaction {
  /**
   * Runs `callback` after the commit or rollback, and awaits it before the after-commit callbacks. If the transaction is
   * already complete, it runs at once.
   */
  afterCompletion(callback: () => unknown): void;
}

/** One transaction or savepoint in a database: what a `TransactionManager` subclass provides. */
export interface TransactionResource {
  /** Commits, or releases the savepoint. If it rejects, the resource has already cleaned up after itself. */
  commit(): Promise<void>;
  /** Undoes the work. It may be called while statements are still running, and should cut them short. */
  rollback(): Promise<void>;
  /**
   * Opens a savepoint. Without this method, `nested` inside a transaction is refused. Nested work that nobody awaits
   * can end after its transaction: the savepoint must then leave the connection alone, and its `commit` reject.
   */
  savepoint?(): Promise<this>;
}
