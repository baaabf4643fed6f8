import { startTimeLimit } from '@heddle/internal';
import type { LockGrant } from './lease';
import { WaitQueue } from './wait-queue';
import { type LockOutcome, ResourceLocker } from './resource-locker';

interface LockWaiter {
  readonly keys: readonly string[];
  admit(): void;
}

/** Locks within one process. */
export class InMemoryResourceLocker extends ResourceLocker {
  readonly #held = new Set<string>();
  /** Each key's waiters in arrival order. The oldest waiter heads every queue it is in, so queues cannot deadlock. */
  readonly #queues = new Map<string, WaitQueue<LockWaiter>>();

  /** The keys that are held now, as text. */
  get heldKeys(): string[] {
    return [...this.#held];
  }

  /** How many requests are waiting. */
  get waiting(): number {
    return new Set([...this.#queues.values()].flatMap((queue) => [...queue.members])).size;
  }

  protected override isKeyTaken(key: string): boolean {
    return this.#held.has(key);
  }

  protected take(keys: readonly string[], timeout: number, signal?: AbortSignal): LockOutcome | Promise<LockOutcome> {
    const busy = keys.filter((key) => this.#held.has(key) || (timeout > 0 && this.#queues.has(key)));
    if (busy.length === 0) return this.#grant(keys);
    return timeout === 0 ? { busy } : this.#wait(keys, timeout, signal);
  }

  #grant(keys: readonly string[]): LockGrant {
    for (const key of keys) this.#held.add(key);
    return {
      release: () => {
        for (const key of keys) this.#held.delete(key);
        this.#advance(keys);
      },
    };
  }

  #wait(keys: readonly string[], timeout: number, signal: AbortSignal | undefined): Promise<LockOutcome> {
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        clearTimeout(timer);
        signal?.removeEventListener('abort', abort);
        for (const key of keys) {
          const queue = this.#queues.get(key)!;
          queue.leave(waiter);
          if (!queue.head) this.#queues.delete(key);
        }
        this.#advance(keys);
      };
      const abort = (): void => {
        reject(signal!.reason);
        leave();
      };
      const expire = (): void => {
        resolve({ busy: keys.filter((key) => !this.#isNext(waiter, key)) });
        leave();
      };
      const admit = (): void => {
        resolve(this.#grant(keys));
        leave();
      };
      const waiter: LockWaiter = { keys, admit };
      const timer = startTimeLimit(timeout, expire);
      signal?.addEventListener('abort', abort);
      for (const key of keys)
        this.#queues.set(key, (this.#queues.get(key) ?? new WaitQueue<LockWaiter>()).join(waiter));
    });
  }

  /** Admits each waiter that heads the queue of one of these keys and can now have all of its own. */
  #advance(keys: readonly string[]): void {
    for (const key of keys) {
      const waiter = this.#held.has(key) ? undefined : this.#headOf(key);
      if (waiter?.keys.every((wanted) => this.#isNext(waiter, wanted))) waiter.admit();
    }
  }

  #isNext(waiter: LockWaiter, key: string): boolean {
    return !this.#held.has(key) && this.#headOf(key) === waiter;
  }

  #headOf(key: string): LockWaiter | undefined {
    return this.#queues.get(key)?.head;
  }
}
