import { promiseHooks } from 'node:v8';
import { ignore } from '@heddle/internal';

const RESOLVED = Promise.resolve();

/**
 * A promise that knows whether it has a handler, so that a failure which nobody will see can be reported.
 *
 * Overriding `then` would not do. `await` and `Promise.resolve` would both wrap the promise in one that calls it, and
 * the wrapper from `Promise.resolve` would end the process. So it passes for an ordinary promise, and a promise hook
 * tells when a continuation is added. The hook slows every promise, so it is on only just after this one has been used.
 * It misses `for await` over an array, which adds its continuation without making a promise; that failure is reported.
 */
export class TaskPromise<T> extends Promise<T> {
  static #removeHook: (() => void) | undefined;
  #handled = false;

  static {
    // `then`, `await` and the combinators all read `constructor` before they add their continuation.
    Reflect.defineProperty(this.prototype, 'constructor', {
      get(this: object): PromiseConstructor {
        if (#handled in this && !this.#handled) TaskPromise.#watchForHandlers();
        return Promise;
      },
    });
  }

  /** Rejects the promise without ending the process. Calls `done` at once if it has a handler, else after one macrotask. */
  static fail(deferred: TaskDeferred, error: unknown, done: (handled: boolean) => void): void {
    TaskPromise.discard(deferred, error);
    if (deferred.promise.#handled) done(true);
    else setImmediate(() => done(deferred.promise.#handled));
  }

  /** Rejects the promise, whether or not it has a handler. */
  static discard({ promise, reject }: TaskDeferred, error: unknown): void {
    if (!promise.#handled) {
      // This handler only keeps Node from ending the process, so it must not count as the caller's.
      promise.#handled = true;
      void promise.then(undefined, ignore);
      promise.#handled = false;
    }
    reject(error);
  }

  static #watchForHandlers(): void {
    if (TaskPromise.#removeHook) return;
    void RESOLVED.then(TaskPromise.#stopWatching);
    TaskPromise.#removeHook = promiseHooks.onInit(TaskPromise.#noteContinuation) as () => void;
  }

  static #noteContinuation(this: void, _continuation: Promise<unknown>, parent: Promise<unknown> | undefined): void {
    if (parent && #handled in parent) parent.#handled = true;
  }

  static #stopWatching(this: void): void {
    TaskPromise.#removeHook!();
    TaskPromise.#removeHook = undefined;
  }
}

/** A task's promise, and the means to settle it. */
export interface TaskDeferred {
  readonly promise: TaskPromise<unknown>;
  readonly resolve: (value: unknown) => void;
  readonly reject: (error: unknown) => void;
}

export function taskDeferred(): TaskDeferred {
  let resolve!: TaskDeferred['resolve'];
  let reject!: TaskDeferred['reject'];
  const promise = new TaskPromise((onValue, onError) => {
    resolve = onValue;
    reject = onError;
  });
  return { promise, resolve, reject };
}
