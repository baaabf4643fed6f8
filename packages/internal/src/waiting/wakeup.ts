import { sleep } from './timers';

/** Wakes a loop from its waits, any number of times. A wake-up that finds the loop busy ends its next wait at once. */
export class Wakeup {
  #controller = new AbortController();

  /** Aborted from `wake` until the next `reset`. */
  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  wake(): void {
    if (!this.signal.aborted) this.#controller.abort();
  }

  /** Takes note of any wake-up so far, and gives the signal that the next one aborts. */
  reset(): AbortSignal {
    if (this.signal.aborted) this.#controller = new AbortController();
    return this.signal;
  }

  /** Waits for a wake-up, but no longer than `limit` ms, and resets. It does not keep the process alive. */
  async wait(limit: number): Promise<void> {
    await sleep(limit, this.signal, { unref: true });
    this.reset();
  }
}
