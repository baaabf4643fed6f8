import { MAX_TIMER_DELAY } from '@heddle/internal';

/** For provider authors: the queue between a broker that pushes and a `Consumer` that is pulled. */
export class PrefetchBuffer<T> {
  #items: (T | undefined)[] = [];
  #head = 0;
  #ended: { readonly error: Error | undefined } | undefined;
  #wake: ((item: T | undefined, error?: Error) => void) | undefined;

  get size(): number {
    return this.#items.length - this.#head;
  }

  /** Adds an item at the back, or gives it to the pending `receive`. Ignored after `end`. */
  push(item: T): void {
    if (this.#wake) this.#wake(item);
    else if (!this.#ended) this.#items.push(item);
  }

  /** Like `push`, but ahead of the others. */
  unshift(item: T): void {
    if (this.size === 0) this.push(item);
    else if (this.#head > 0) this.#items[--this.#head] = item;
    else this.#items.unshift(item);
  }

  poll(): T | undefined {
    if (this.size === 0) return undefined;
    const item = this.#items[this.#head];
    this.#items[this.#head++] = undefined;
    if (this.#head >= 1024 && this.#head >= this.size) {
      this.#items = this.#items.slice(this.#head);
      this.#head = 0;
    }
    return item;
  }

  /** Waits as `Consumer.receive` does. A second call ends the first, which gives undefined. */
  receive(timeout: number, signal?: AbortSignal): Promise<T | undefined> {
    if (this.#ended?.error) return Promise.reject(this.#ended.error);
    if (this.#ended || signal?.aborted) return Promise.resolve(undefined);
    if (this.size > 0) return Promise.resolve(this.poll());
    this.#wake?.(undefined);
    return new Promise((resolve, reject) => {
      const giveUp = (): void => this.#wake?.(undefined);
      const timer = timeout < 0 ? undefined : setTimeout(giveUp, Math.min(timeout, MAX_TIMER_DELAY));
      signal?.addEventListener('abort', giveUp);
      this.#wake = (item, error) => {
        this.#wake = undefined;
        clearTimeout(timer);
        signal?.removeEventListener('abort', giveUp);
        if (error) reject(error);
        else resolve(item);
      };
    });
  }

  /** Removes and returns everything, oldest first. */
  drain(): T[] {
    const items = this.#items.slice(this.#head) as T[];
    this.#items = [];
    this.#head = 0;
    return items;
  }

  /**
   * Drains the buffer for good. Pending and later receives reject with `error`, or give undefined without one. The
   * first call decides which.
   */
  end(error?: Error): T[] {
    this.#ended ??= { error };
    this.#wake?.(undefined, error);
    return this.drain();
  }
}
