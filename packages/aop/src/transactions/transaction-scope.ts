import { HeddleError } from '@heddle/core';
import { checkValue, FUNCTION } from '@heddle/internal';
import type { EnclosingTransaction, Isolation, TransactionResource } from './transaction';

/** The state of one transaction or savepoint, shared by all the work that joins it. */
export class TransactionScope<R extends TransactionResource = TransactionResource> implements EnclosingTransaction {
  /** What is to run after a commit. */
  readonly callbacks: (() => unknown)[] = [];
  /** Set when the work that began the scope asks for a rollback, which is then no surprise to it. */
  rollbackRequested = false;
  /** Set when work that joined the scope fails or asks for a rollback. */
  rollbackCause: { readonly cause: unknown } | undefined;
  #completionCallbacks: (() => unknown)[] | undefined;
  #completed = false;
  #ended = false;
  #controller: AbortController | undefined;
  #abandoned: HeddleError | undefined;
  #onAbandon: ((reason: HeddleError) => void)[] = [];

  constructor(
    readonly resource: R,
    readonly isolation: Isolation | undefined,
    readonly parent?: TransactionScope<R>,
  ) {
    parent?.whenAbandoned((reason) => this.abandon(reason));
  }

  get root(): TransactionScope<R> {
    return this.parent?.root ?? this;
  }

  get ended(): boolean {
    return this.#ended || (this.parent?.ended ?? false);
  }

  get rollbackOnly(): boolean {
    return this.rollbackRequested || this.rollbackCause !== undefined || this.#abandoned !== undefined;
  }

  /** Made on demand: most transactions never look at it. */
  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#abandoned) this.#controller.abort(this.#abandoned);
    return this.#controller.signal;
  }

  end(): void {
    this.#ended = true;
  }

  /** Calls `callback` once the database has finished with the transaction, or at once if it has. */
  afterCompletion(callback: () => unknown): void {
    checkValue('afterCompletion()', 'callback', callback, FUNCTION);
    if (this.#completed) void callback();
    else (this.#completionCallbacks ??= []).push(callback);
  }

  /** Marks the transaction as finished in the database, and gives what was waiting for that. */
  finish(): (() => unknown)[] {
    this.#completed = true;
    return this.#completionCallbacks?.splice(0) ?? [];
  }

  /** Gives the scope up without waiting for its work. */
  abandon(reason: HeddleError): void {
    if (this.#ended) return;
    this.#ended = true;
    this.#abandoned = reason;
    for (const listener of this.#onAbandon) listener(reason);
    this.#controller?.abort(reason);
  }

  whenAbandoned(listener: (reason: HeddleError) => void): void {
    if (this.#abandoned) listener(this.#abandoned);
    else this.#onAbandon.push(listener);
  }

  /** Work that outlives its transaction must fail: carrying on by itself would commit half of what was meant. */
  checkOpen(): void {
    if (!this.ended) return;
    throw new HeddleError(
      'TRANSACTION_ENDED',
      'The transaction that this code was started in has ended. Await the work inside the transaction, or, if it is ' +
        'meant to outlive it, start it with @Async, afterCommit() or propagation "requires-new".',
      { cause: this.#abandoned },
    );
  }
}
