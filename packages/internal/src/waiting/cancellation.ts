import { setMaxListeners } from 'node:events';
import { startTimeLimit } from './timers';

/**
 * Ends many waits at once, for a reason: on request, or when a time limit passes. Unlike an `AbortSignal`, it adds and
 * drops a listener in constant time, which matters when thousands of sends wait on one connection.
 */
export class Cancellation {
  #reason: Error | undefined;
  #controller: AbortController | undefined;
  #timers: (NodeJS.Timeout | undefined)[] | undefined;
  readonly #listeners = new Set<(reason: Error) => void>();

  /** Why it was cancelled, if it has been. */
  get reason(): Error | undefined {
    return this.#reason;
  }

  /** The same cancellation, for code that takes a signal. */
  get signal(): AbortSignal {
    if (!this.#controller) {
      const controller = (this.#controller = new AbortController());
      setMaxListeners(0, controller.signal);
      this.onCancel((reason) => controller.abort(reason));
    }
    return this.#controller.signal;
  }

  throwIfCancelled(): void {
    if (this.#reason) throw this.#reason;
  }

  /** Calls `listener` on cancellation, or at once if that has happened. Returns a function that removes it. */
  onCancel(listener: (reason: Error) => void): () => void {
    if (this.#reason) listener(this.#reason);
    else this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  /** Only the first call counts. */
  cancel(reason: Error): void {
    if (this.#reason) return;
    this.#reason = reason;
    this.clearTimeLimits();
    for (const listener of this.#listeners) listener(reason);
    this.#listeners.clear();
  }

  /** Cancels after `limit` ms. `reason` is called first, while it can still see what is unfinished. */
  cancelAfter(limit: number, reason: () => Error): this {
    if (!this.#reason) (this.#timers ??= []).push(startTimeLimit(limit, () => this.cancel(reason())));
    return this;
  }

  /** Call it when the work has ended in time, or the timers keep the process alive. */
  clearTimeLimits(): void {
    this.#timers?.splice(0).forEach((timer) => clearTimeout(timer));
  }

  /** Settles as `work` does, or rejects on cancellation. A result that comes too late goes to `discard`. */
  race<T>(work: Promise<T>, discard?: (late: T) => void): Promise<T> {
    return new Promise((resolve, reject) => {
      const remove = this.onCancel(reject);
      work.then((result) => (this.#reason ? discard?.(result) : resolve(result)), reject).then(remove, remove);
    });
  }
}
