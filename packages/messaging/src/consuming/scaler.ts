import type { ConsumerState } from './consumer-state';

export interface ScalingLimits {
  readonly least: number;
  readonly most: number;
  /** No consumer is added while this many are idle. */
  readonly idleConsumers: number;
  /** A surplus consumer ends after this many idle tasks in a row. */
  readonly idleTasks: number;
}

/** A consumer, as scaling sees it. */
interface ScaledConsumer {
  readonly state: Readonly<Pick<ConsumerState, 'idle' | 'idleTasks'>>;
  /** Whether its listener has yet to acknowledge messages, which closing it would give back. */
  readonly awaitsAcknowledgements: boolean;
}

/** Decides how many consumers a pool should have. The pool asks, and adds or removes them itself. */
export class Scaler {
  constructor(
    private readonly consumers: ReadonlySet<ScaledConsumer>,
    public limits: ScalingLimits,
  ) {}

  get isBelowMinimum(): boolean {
    return this.consumers.size < this.limits.least;
  }

  /** Asked each time a consumer takes a message. */
  get needsAnother(): boolean {
    return this.consumers.size < this.limits.most && this.idleCount < this.limits.idleConsumers;
  }

  get idleCount(): number {
    let count = 0;
    for (const { state } of this.consumers) if (state.idle) count++;
    return count;
  }

  /** Asked each time a consumer ends a task. */
  isSurplus({ state, awaitsAcknowledgements }: ScaledConsumer): boolean {
    const { least, most, idleTasks } = this.limits;
    if (this.consumers.size <= least) return false;
    if (this.consumers.size > most) return true;
    // The last idle consumer stays: it is the one that is ready for the next message.
    return state.idleTasks >= idleTasks && this.idleCount > 1 && !awaitsAcknowledgements;
  }
}
