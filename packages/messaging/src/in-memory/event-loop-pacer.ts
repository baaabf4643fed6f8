// Imported, so that fake timers in a user's tests cannot stall the broker.
import { performance } from 'node:perf_hooks';
import { setImmediate } from 'node:timers/promises';

/** How many ms the broker may use in one turn of the event loop. */
const SLICE = 4;

/**
 * Keeps the event loop turning. The broker does no I/O, so a loop of sends or receives is an unbroken run of
 * microtasks, which would hold off every timer, socket and signal until the queue was empty.
 */
export class EventLoopPacer {
  #nextTurn: Promise<void> | undefined;
  #deadline = 0;

  /** A promise of the next turn if this one has had its slice of time; otherwise undefined. */
  overdue(): Promise<void> | undefined {
    if (this.#nextTurn) return performance.now() > this.#deadline ? this.#nextTurn : undefined;
    this.#deadline = performance.now() + SLICE;
    this.#nextTurn = setImmediate().then(() => (this.#nextTurn = undefined));
    return undefined;
  }
}
