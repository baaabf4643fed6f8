import type { Cancellation } from '@heddle/internal';
import type { PgPool } from './driver';

const semaphores = new WeakMap<PgPool, PoolSemaphore>();

/**
 * Limits the listener transactions on one pool to one fewer than its size. Without it, consumers could take every
 * connection and then wait for ever when a listener needs a second one.
 */
export class PoolSemaphore {
  #free: number;
  readonly #waiting = new Set<() => void>();

  private constructor(count: number) {
    this.#free = count;
  }

  static of(pool: PgPool): PoolSemaphore {
    let semaphore = semaphores.get(pool);
    if (!semaphore) semaphores.set(pool, (semaphore = new PoolSemaphore(Math.max(1, pool.options.max - 1))));
    return semaphore;
  }

  /** Takes a permit, in arrival order, unless `cancellation` comes first. It returns no promise if one is free. */
  acquire(cancellation?: Cancellation): Promise<void> | undefined {
    if (this.#free > 0) return void this.#free--;
    return new Promise((resolve, reject) => {
      const grant = () => {
        stopListening?.();
        resolve();
      };
      this.#waiting.add(grant);
      const stopListening = cancellation?.onCancel((reason) => {
        this.#waiting.delete(grant);
        reject(reason);
      });
    });
  }

  release(): void {
    const [next] = this.#waiting;
    if (!next) return void this.#free++;
    this.#waiting.delete(next);
    next();
  }
}
