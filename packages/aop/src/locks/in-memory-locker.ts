import type { LockGrant } from './lease';
import { Line } from './line';
import { type LockOutcome, ResourceLocker } from './resource-locker';

interface Waiter {
  readonly keys: readonly string[];
  admit(): void;
}

/** Locks within one process. */
export class InMemoryResourceLocker extends ResourceLocker {
  readonly #held = new Set<string>();
  /** Each key's waiters in arrival order. The oldest waiter heads every line it is in, so lines cannot deadlock. */
  readonly #lines = new Map<string, Line<Waiter>>();

  /** The keys that are held now, as text. */
  get heldKeys(): string[] {
    return [...this.#held];
  }

  /** How many requests are waiting. */
  get waiting(): number {
    return new Set([...this.#lines.values()].flatMap((line) => [...line.members])).size;
  }

  protected override isKeyTaken(key: string): boolean {
    return this.#held.has(key);
  }

  protected take(keys: readonly string[], timeout: number, signal?: AbortSignal): LockOutcome | Promise<LockOutcome> {
    const busy = keys.filter((key) => this.#held.has(key) || (timeout > 0 && this.#lines.has(key)));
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
          const line = this.#lines.get(key)!;
          line.leave(waiter);
          if (!line.head) this.#lines.delete(key);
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
      const waiter: Waiter = { keys, admit };
      const timer = timeout === Infinity ? undefined : setTimeout(expire, timeout);
      signal?.addEventListener('abort', abort);
      for (const key of keys) this.#lines.set(key, (this.#lines.get(key) ?? new Line<Waiter>()).join(waiter));
    });
  }

  /** Admits each waiter that heads the line of one of these keys and can now have all of its own. */
  #advance(keys: readonly string[]): void {
    for (const key of keys) {
      const waiter = this.#held.has(key) ? undefined : this.#headOf(key);
      if (waiter?.keys.every((wanted) => this.#isNext(waiter, wanted))) waiter.admit();
    }
  }

  #isNext(waiter: Waiter, key: string): boolean {
    return !this.#held.has(key) && this.#headOf(key) === waiter;
  }

  #headOf(key: string): Waiter | undefined {
    return this.#lines.get(key)?.head;
  }
}
