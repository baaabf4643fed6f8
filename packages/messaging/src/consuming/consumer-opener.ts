import { abortable, isAbort } from '@heddle/internal';
import type { ConsumerResources } from './consumer-resources';
import type { ConsumerState } from './consumer-state';
import type { Recovery } from './recovery';

/** Opens one consumer's resources in step with its pool's recovery, so that all consumers reconnect together. */
export class ConsumerOpener {
  /** The epoch of recovery in which the resources were opened. A failure is reported under it. */
  epoch = 0;

  constructor(
    private readonly state: ConsumerState,
    private readonly resources: ConsumerResources,
    private readonly recovery: Recovery,
  ) {}

  /** Opens what is missing. After a failure it first closes the rest, and waits until the next attempt is due. */
  async open(signal: AbortSignal): Promise<void> {
    const { state, resources, recovery } = this;
    if (this.epoch !== recovery.epoch) {
      state.ready = false;
      await resources.close();
      await recovery.nextAttempt(signal);
    }
    signal.throwIfAborted();
    this.epoch = recovery.epoch;
    await resources.open(signal);
    signal.throwIfAborted();
    if (state.running) await this.resume(signal);
    else recovery.connected();
  }

  /** Asks the broker to deliver. An abort ends only the wait: the consumer is sound, and keeps its subscription. */
  async resume(signal: AbortSignal): Promise<void> {
    await abortable(this.resources.consumer?.resume?.() ?? Promise.resolve(), signal).catch((error: unknown) => {
      if (!isAbort(error, signal)) throw error;
    });
    // The abort may stem from the failure of this very attempt, which must not be logged as a reconnect.
    if (!signal.aborted) this.recovery.connected();
  }
}
