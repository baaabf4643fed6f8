import { detached, ignore, isAbort } from '@heddle/internal';
import { ConsumerOpener } from './consumer-opener';
import type { ConsumerResources } from './consumer-resources';
import { ConsumerState } from './consumer-state';
import type { DispatchStrategy } from './dispatch';
import { type ReceiveEvents, type ReceiveLimits, ReceiveLoop } from './receive-loop';
import type { Recovery } from './recovery';
import type { TaskRunner } from './task-runner';

/** How a container's consumers run their tasks and their messages. */
export interface ConsumerStrategies {
  readonly runTask: TaskRunner;
  readonly dispatch: DispatchStrategy;
  /** Whether a stop processes the prefetched messages, instead of handing them back. */
  readonly acceptsWhileStopping: boolean;
}

/** What a consumer needs of its pool. */
export interface ConsumerOwner extends ReceiveEvents {
  readonly running: boolean;
  readonly receiveLimits: ReceiveLimits;
  readonly recovery: Recovery;
  /** A consumer has become able to take a message. */
  onReady(): void;
  onFailure(error: unknown, epoch: number): void;
  /** Removes a consumer that is not needed, and tells whether it did. */
  removeIfSurplus(consumer: PooledConsumer): boolean;
}

/** The lifecycle of one consumer: it runs task after task of its `ReceiveLoop`, until it is stopped or removed. */
export class PooledConsumer {
  readonly state: ConsumerState;
  /** Resolves when it has ended its last task and handed everything back, or has been closed. */
  stopped: Promise<void> = Promise.resolve();

  readonly #opener: ConsumerOpener;
  readonly #loop: ReceiveLoop;
  #markStopped: () => void = ignore;

  constructor(
    private readonly pool: ConsumerOwner,
    private readonly resources: ConsumerResources,
    private readonly strategies: ConsumerStrategies,
  ) {
    this.state = new ConsumerState(pool, strategies.acceptsWhileStopping);
    this.#opener = new ConsumerOpener(this.state, resources, pool.recovery);
    this.#loop = new ReceiveLoop(this.state, resources, this.#opener, strategies.dispatch, pool);
  }

  get awaitsAcknowledgements(): boolean {
    return this.resources.session?.acknowledger.awaitsListener ?? false;
  }

  /** Opens the consumer without receiving. It resolves early if interrupted. */
  async connect(): Promise<void> {
    const signal = this.state.endTask.reset();
    try {
      if (!this.resources.upToDate) await this.#opener.open(signal);
    } catch (error) {
      await this.resources.close();
      if (!isAbort(error, signal)) throw error;
    }
  }

  start(): void {
    this.state.ready = false;
    this.stopped = new Promise((resolve) => {
      this.#markStopped = resolve;
      // The loop begins later, or a listener could call back into a pool that is halfway through starting.
      void detached(() => Promise.resolve().then(() => this.#run())).then(resolve);
    });
  }

  /** Ends every wait. A listener is never interrupted. */
  interrupt(): void {
    this.state.endTask.wake();
    this.state.endRetryWait.wake();
  }

  /** Ends the consumer for good. A listener that is still running can no longer acknowledge. */
  async close(): Promise<void> {
    this.state.removed = true;
    this.interrupt();
    await this.resources.close();
    this.#markStopped();
  }

  async #run(): Promise<void> {
    const { state, resources } = this;
    while (state.running && !state.removed) {
      const signal = state.endTask.reset();
      state.endRetryWait.reset();
      try {
        await this.#runTask(signal);
      } catch (error) {
        state.ready = false;
        await (isAbort(error, signal) ? resources.close() : this.#fail(error));
      }
      state.removed ||= this.pool.removeIfSurplus(this);
    }
    if (state.acceptsMessages) await this.#loop.finishPrefetched().catch((error: unknown) => this.#fail(error));
    await (state.removed ? resources.close() : resources.pause());
  }

  async #runTask(signal: AbortSignal): Promise<void> {
    const { state, pool } = this;
    if (!this.resources.upToDate) await this.#opener.open(signal);
    else if (!state.ready) await this.#opener.resume(signal);
    if (signal.aborted) return;
    if (!state.ready) {
      state.ready = true;
      pool.onReady();
    }
    await this.strategies.runTask(() => this.#loop.runTask(pool.receiveLimits, signal), state);
  }

  #fail(error: unknown): Promise<void> {
    if (!this.state.removed) this.pool.onFailure(error, this.#opener.epoch);
    return this.resources.close();
  }
}
