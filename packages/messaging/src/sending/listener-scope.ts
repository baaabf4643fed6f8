import { TaskLocal } from '@heddle/aop';
import { HeddleError } from '@heddle/core';
import { ignore } from '@heddle/internal';
import type { BaseConnectionFactory } from '../provider/connection-factory';
import type { Session } from '../provider/session';

type CompletionCallback = (committed: boolean) => Promise<void>;

const exposed = new TaskLocal<ListenerScope>();

/** One call of a listener, as seen by the sends that it makes through its container's session. */
export class ListenerScope {
  #state: 'open' | 'returned' | 'failed' = 'open';
  #pending: Set<Promise<unknown>> | undefined;
  #completions: CompletionCallback[] | undefined;
  #waits: AbortController[] | undefined;

  constructor(
    private readonly factory: BaseConnectionFactory,
    readonly session: Session,
  ) {}

  /**
   * The exposed listener call that the calling code is part of, if it is on this broker. Code that outlives a call
   * is on its own, unless the call's transaction was rolled back: then its sends must fail, not escape.
   */
  static current(factory: BaseConnectionFactory): ListenerScope | undefined {
    const scope = exposed.get();
    if (!scope || scope.factory !== factory) return undefined;
    return scope.#state === 'open' || (scope.#state === 'failed' && scope.session.transacted) ? scope : undefined;
  }

  get failed(): boolean {
    return this.#state === 'failed';
  }

  expose<T>(work: () => T): T {
    return exposed.run(this, work);
  }

  /** Runs an operation that belongs to this call, so that it cannot spill into the next message's transaction. */
  async join<T>(operation: () => Promise<T>): Promise<T> {
    if (this.#state !== 'open' && this.session.transacted) throw transactionEnded();
    const running = operation();
    (this.#pending ??= new Set()).add(running);
    try {
      return await running;
    } finally {
      this.#pending.delete(running);
    }
  }

  /** Aborts `wait` if the call fails, since the rollback would otherwise have to wait for it. */
  abortOnFailure(wait: AbortController): void {
    (this.#waits ??= []).push(wait);
  }

  /** Calls `completion` once the session has committed or rolled back. */
  afterCompletion(completion: CompletionCallback): void {
    (this.#completions ??= []).push(completion);
  }

  /** A promise for the operations that have not finished, if there are any. */
  unfinished(): Promise<unknown> | undefined {
    return this.#pending?.size ? Promise.allSettled(this.#pending) : undefined;
  }

  /** Takes no more operations, and gives a promise for the unfinished ones. */
  end(outcome: 'returned' | 'failed'): Promise<unknown> | undefined {
    this.#state = outcome;
    if (outcome === 'failed') for (const wait of this.#waits ?? []) wait.abort(transactionEnded());
    return this.unfinished();
  }

  complete(committed: boolean): Promise<unknown> | undefined {
    const completions = this.#completions?.splice(0);
    return completions && Promise.all(completions.map((completion) => completion(committed).catch(ignore)));
  }
}

function transactionEnded(): HeddleError {
  return new HeddleError(
    'TRANSACTION_ENDED',
    "The listener's transaction has ended. Await sends and receives before the listener returns.",
  );
}
