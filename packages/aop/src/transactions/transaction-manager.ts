import { createLogger, HeddleError, type Logger } from '@heddle/core';
import { checkValue, FUNCTION, isThenable, startTimeLimit } from '@heddle/internal';
import { withSignal } from '../async-state/current-signal';
import { Infrastructure } from '../metadata/infrastructure';
import { bindingOf, runInTransaction, runOutsideTransaction } from './current-transaction';
import { checkTransactionOptions } from './options';
import type { Transaction, TransactionOptions, TransactionResource } from './transaction';
import { TransactionHandle } from './transaction-handle';
import { TransactionScope } from './transaction-scope';

type TransactionWork<T> = (transaction: Transaction) => T | PromiseLike<T>;

/**
 * Runs work in transactions, which follow the work across `await`. Inject it by this class. A subclass supplies
 * `begin` for its database; propagation, time-outs and callbacks are handled here.
 */
export abstract class TransactionManager<R extends TransactionResource = TransactionResource> {
  readonly #database: object;
  #logger: Logger | undefined;

  static {
    Infrastructure()(this);
  }

  /** Managers that are given the same `database` object, such as a connection pool, share their transactions. */
  constructor(database: object | undefined = undefined) {
    // The default keeps the constructor's `length` at 0, so a context does not ask a subclass for `inject`.
    this.#database = database ?? this;
  }

  /** The open transaction that the calling code runs in, if any. */
  get current(): Transaction | undefined {
    const binding = bindingOf(this.#database);
    return binding?.scope?.ended === false ? binding.transaction : undefined;
  }

  /**
   * Runs `work` as `options.propagation` says. A transaction that it begins commits when the work resolves, and rolls
   * back when it rejects; `run` settles after that. If joined work rejects, the whole transaction can only roll back.
   */
  run<T>(work: () => T | PromiseLike<T>, options: TransactionOptions & { propagation: 'never' }): Promise<T>;
  run<T>(work: (transaction: Transaction) => T | PromiseLike<T>, options?: TransactionOptions): Promise<T>;
  async run<T>(work: TransactionWork<T>, options: TransactionOptions = {}): Promise<T> {
    checkValue('A transaction', 'work', work, FUNCTION);
    checkTransactionOptions('A transaction', options);
    const { propagation = 'required', isolation, timeout } = options;
    const scope = propagation === 'requires-new' ? undefined : bindingOf(this.#database)?.scope;
    if (propagation === 'never') {
      if (scope?.ended === false) {
        throw new HeddleError('TRANSACTION_NOT_ALLOWED', 'Work with propagation "never" was called in a transaction.');
      }
      return (work as () => T)();
    }
    if (!scope) {
      if (propagation === 'mandatory') {
        throw new HeddleError('NO_TRANSACTION', 'Work with propagation "mandatory" was called outside a transaction.');
      }
      const begun = this.begin(options);
      const fresh = new TransactionScope(isThenable(begun) ? await begun : begun, isolation);
      const result = await this.#completeOrFinish(fresh, work, timeout, true);
      await this.#finish(fresh, !fresh.rollbackRequested);
      return result;
    }
    scope.checkOpen();
    if (isolation !== undefined && isolation !== scope.isolation) {
      throw new HeddleError(
        'TRANSACTION_MISMATCH',
        `Work that needs isolation "${isolation}" cannot join a transaction begun with ` +
          `${scope.isolation ? `"${scope.isolation}"` : 'the default isolation'}. Begin the outer transaction at that ` +
          'level, or use propagation "requires-new".',
      );
    }
    return propagation === 'nested' ? this.#nest(scope, work, timeout) : this.#join(scope, work, timeout);
  }

  /** A context calls this with the logger for failures that no caller can be told of. */
  setBeanLogger(logger: Logger): void {
    this.#logger = logger;
  }

  /** Begins a transaction. A resource may put off taking a connection until it is first used. */
  protected abstract begin(options: Pick<TransactionOptions, 'isolation' | 'readOnly'>): R | Promise<R>;

  /** The calling code's resource, if it has one. Throws `TRANSACTION_ENDED` to code that has outlived its transaction. */
  protected currentResource(): R | undefined {
    const scope = bindingOf(this.#database)?.scope;
    scope?.checkOpen();
    return scope?.resource as R | undefined;
  }

  /**
   * Runs `work` in `resource`, which stands for a transaction that something else has begun and will commit. If the
   * work rejects or asks for a rollback, so does this, after `resource.rollback()`. Otherwise, whoever ends the
   * transaction then calls `finish`, which runs the callbacks.
   */
  protected async enlist<T>(
    resource: R,
    work: () => T | PromiseLike<T>,
    options: Pick<TransactionOptions, 'isolation' | 'timeout'>,
  ): Promise<{ result: T; finish: (committed: boolean) => Promise<void> }> {
    checkTransactionOptions('A transaction', options);
    const scope = new TransactionScope(resource, options.isolation);
    const result = await this.#completeOrFinish(scope, work, options.timeout, false);
    return { result, finish: (committed) => this.#finish(scope, committed) };
  }

  async #join<T>(scope: TransactionScope, work: TransactionWork<T>, timeout: number | undefined): Promise<T> {
    try {
      return await this.#perform(scope, work, timeout, false);
    } catch (cause) {
      scope.rollbackCause ??= { cause };
      throw cause;
    }
  }

  async #nest<T>(parent: TransactionScope, work: TransactionWork<T>, timeout: number | undefined): Promise<T> {
    if (!parent.resource.savepoint) {
      throw new HeddleError('UNSUPPORTED_PROPAGATION', `${this.constructor.name} has no savepoints for "nested".`);
    }
    const scope = new TransactionScope(await parent.resource.savepoint(), parent.isolation, parent);
    const result = await this.#complete(scope, work, timeout);
    if (!scope.rollbackRequested) parent.callbacks.push(...scope.callbacks);
    return result;
  }

  /** Runs the work that owns a scope, then commits or rolls back. */
  async #complete<T>(
    scope: TransactionScope,
    work: TransactionWork<T>,
    timeout: number | undefined,
    began = true,
  ): Promise<T> {
    let result: T;
    try {
      result = await this.#perform(scope, work, timeout, began);
      if (scope.rollbackCause && !scope.rollbackRequested) {
        throw new HeddleError(
          'TRANSACTION_ROLLED_BACK',
          'The transaction was rolled back, because work that took part in it failed or marked it rollback-only. ' +
            'To carry on after a failure, give the failing work propagation "nested".',
          scope.rollbackCause,
        );
      }
    } catch (error) {
      await this.#rollBack(scope);
      throw error;
    }
    scope.end();
    await (scope.rollbackRequested ? this.#rollBack(scope) : scope.resource.commit());
    return result;
  }

  /** Settles with the work, or as soon as the scope is abandoned. */
  #perform<T>(
    scope: TransactionScope,
    work: TransactionWork<T>,
    timeout: number | undefined,
    began: boolean,
  ): Promise<T> {
    let timer: NodeJS.Timeout | undefined;
    const outcome = new Promise<T>((resolve, reject) => {
      scope.checkOpen();
      scope.whenAbandoned(reject);
      if (timeout !== undefined) timer = startTimeLimit(timeout, () => scope.abandon(timedOut(timeout)));
      const transaction = new TransactionHandle(scope, began);
      const start = () => runInTransaction(this.#database, scope, transaction, () => work(transaction));
      Promise.resolve(timer ? withSignal(scope, start) : start()).then(resolve, reject);
    });
    return timer ? outcome.finally(() => clearTimeout(timer)) : outcome;
  }

  /** A failure here is only logged: the caller needs the error that led to the rollback. */
  async #rollBack(scope: TransactionScope): Promise<void> {
    scope.end();
    try {
      await scope.resource.rollback();
    } catch (error) {
      if (scope.parent) scope.parent.rollbackCause ??= { cause: error };
      (this.#logger ??= createLogger()).warn('A transaction could not be rolled back cleanly', { error });
    }
  }

  async #completeOrFinish<T>(
    scope: TransactionScope,
    work: TransactionWork<T>,
    timeout: number | undefined,
    began: boolean,
  ): Promise<T> {
    try {
      return await this.#complete(scope, work, timeout, began);
    } catch (error) {
      await this.#finish(scope, false);
      throw error;
    }
  }

  async #finish(scope: TransactionScope, committed: boolean): Promise<void> {
    const callbacks = scope.finish();
    for (const callback of committed ? callbacks.concat(scope.callbacks) : callbacks) {
      try {
        await runOutsideTransaction(this.#database, callback);
      } catch (error) {
        (this.#logger ??= createLogger()).error('A callback failed after its transaction had ended', { error });
      }
    }
  }
}

function timedOut(timeout: number): HeddleError {
  return new HeddleError('TRANSACTION_TIMEOUT', `The transaction was rolled back at its time-out of ${timeout} ms.`);
}
