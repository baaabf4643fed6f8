/** A snapshot of a container, fit for a health check. The counts run from its creation. */
export interface ContainerStatus {
  /** `recovering` is any time that it is running and has no consumer able to take a message. */
  readonly state: 'consuming' | 'recovering' | 'stopped';
  /** True only while `consuming`. */
  readonly healthy: boolean;
  /** Consumers that are attached to the destination and running. */
  readonly consumers: number;
  /** Messages that are with a listener, or waiting in a consumer for their next attempt. */
  readonly inFlight: number;
  /** Messages that a listener has handled. */
  readonly processed: number;
  /** Attempts that have failed. */
  readonly failed: number;
  readonly deadLettered: number;
  /** Messages that the inbox had seen before. */
  readonly duplicates: number;
  /** Why it is not consuming, if a failure is the reason. */
  readonly lastError?: string;
}

export class MessageCounters {
  inFlight = 0;
  processed = 0;
  failed = 0;
  deadLettered = 0;
  duplicates = 0;
}
