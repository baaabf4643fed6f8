import { DEFAULT_CONTAINER } from './container-kind';
import { MessageListenerContainer } from './message-listener-container';
import type { DefaultContainerOptions } from './options';

/**
 * Runs a receive loop for each consumer, adds consumers under load and ends them when idle. It opens nothing until it
 * is started, starts even while the broker is down, and reconnects for as long as it runs. Its properties are the
 * options of the same names, and can be set while it runs.
 */
export class DefaultMessageListenerContainer<T = unknown> extends MessageListenerContainer<T> {
  /** Throws for an option that is invalid, contradicts another, or is beyond the provider. It connects to nothing. */
  constructor(options: DefaultContainerOptions<T>) {
    super(options, DEFAULT_CONTAINER);
  }

  get concurrency(): string {
    return `${this.concurrentConsumers}-${this.maxConcurrentConsumers}`;
  }

  set concurrency(concurrency: string | number) {
    this.change({ concurrency, concurrentConsumers: undefined, maxConcurrentConsumers: undefined });
  }

  /** Setting it above `maxConcurrentConsumers` raises that too. */
  get concurrentConsumers(): number {
    return this.settings.scalingLimits.least;
  }

  set concurrentConsumers(least: number) {
    const most = this.maxConcurrentConsumers;
    const maxConcurrentConsumers = least < most ? most : undefined;
    this.change({ concurrency: undefined, concurrentConsumers: least, maxConcurrentConsumers });
  }

  get maxConcurrentConsumers(): number {
    return this.settings.scalingLimits.most;
  }

  set maxConcurrentConsumers(maxConcurrentConsumers: number) {
    this.change({ concurrency: undefined, concurrentConsumers: this.concurrentConsumers, maxConcurrentConsumers });
  }

  get receiveTimeout(): number {
    return this.settings.receiveLimits.timeout;
  }

  set receiveTimeout(receiveTimeout: number) {
    this.change({ receiveTimeout });
  }

  get maxMessagesPerTask(): number {
    return asOption(this.settings.receiveLimits.receivesPerTask);
  }

  set maxMessagesPerTask(maxMessagesPerTask: number) {
    this.change({ maxMessagesPerTask });
  }

  get idleConsumerLimit(): number {
    return this.settings.scalingLimits.idleConsumers;
  }

  set idleConsumerLimit(idleConsumerLimit: number) {
    this.change({ idleConsumerLimit });
  }

  get idleTaskExecutionLimit(): number {
    return this.settings.scalingLimits.idleTasks;
  }

  set idleTaskExecutionLimit(idleTaskExecutionLimit: number) {
    this.change({ idleTaskExecutionLimit });
  }

  get idleReceivesPerTaskLimit(): number {
    return asOption(this.settings.receiveLimits.idleReceivesPerTask);
  }

  set idleReceivesPerTaskLimit(idleReceivesPerTaskLimit: number) {
    this.change({ idleReceivesPerTaskLimit });
  }
}

/** The properties give no limit as -1, whichever way it was written. */
function asOption(limit: number): number {
  return limit === Infinity ? -1 : limit;
}
