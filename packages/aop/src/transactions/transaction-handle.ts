import { checkValue, FUNCTION } from '@heddle/internal';
import type { TransactionScope } from './transaction-scope';
import type { Transaction } from './transaction';

/** A scope as one piece of work sees it: the one that began it, or one that joined it. */
export class TransactionHandle implements Transaction {
  readonly #scope: TransactionScope;
  readonly #began: boolean;

  constructor(scope: TransactionScope, began: boolean) {
    this.#scope = scope;
    this.#began = began;
  }

  get signal(): AbortSignal {
    return this.#scope.signal;
  }

  get rollbackOnly(): boolean {
    for (let scope: TransactionScope | undefined = this.#scope; scope; scope = scope.parent)
      if (scope.rollbackOnly) return true;
    return false;
  }

  setRollbackOnly(): void {
    this.#scope.checkOpen();
    if (this.#began) this.#scope.rollbackRequested = true;
    else this.#scope.rollbackCause ??= { cause: undefined };
  }

  afterCommit(callback: () => unknown): void {
    checkValue('afterCommit()', 'callback', callback, FUNCTION);
    this.#scope.checkOpen();
    this.#scope.callbacks.push(callback);
  }
}
