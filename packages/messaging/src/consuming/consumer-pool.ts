import { abortable } from '@heddle/internal';
import type { DestinationCache } from '../connections/destination-cache';
import { SharedConnection } from '../connections/shared-connection';
import type { BaseConnectionFactory } from '../provider/connection-factory';
import { ConsumerResources, type ConsumerSource, type ResourceSettings } from './consumer-resources';
import { type ConsumerOwner, type ConsumerStrategies, PooledConsumer } from './pooled-consumer';
import type { ReceiveLimits } from './receive-loop';
import type { Recovery } from './recovery';
import { Scaler, type ScalingLimits } from './scaler';

/** What stays the same for as long as a pool exists. */
export interface ConsumerPoolParts {
  readonly connectionFactory: BaseConnectionFactory;
  readonly clientId: string | undefined;
  readonly resources: ResourceSettings;
  readonly strategies: ConsumerStrategies;
  readonly recovery: Recovery;
  /** Emptied after a failure, of which a stale destination may be the cause. */
  readonly destinations: DestinationCache;
  /** If given, it is called to stop the container at a failure, in place of recovering from it. */
  readonly giveUp: (() => void) | undefined;
}

/** What can be changed while a pool runs. */
export interface ConsumerPoolSettings {
  readonly source: ConsumerSource;
  readonly receiveLimits: ReceiveLimits;
  readonly scalingLimits: ScalingLimits;
}

/** A container's consumers and the connection that they share. It starts, stops and reconnects them together. */
export class ConsumerPool implements ConsumerOwner {
  readonly connection: SharedConnection;
  readonly recovery: Recovery;
  running = false;

  readonly #consumers = new Set<PooledConsumer>();
  /** The consumers that scaling has removed, until they have closed. */
  readonly #closing = new Set<Promise<void>>();
  readonly #scaler: Scaler;
  #endFirstAttempt: (() => void) | undefined;

  constructor(
    private readonly parts: ConsumerPoolParts,
    private settings: ConsumerPoolSettings,
  ) {
    const onLost = (error: unknown): void => this.onFailure(error, this.recovery.epoch);
    this.connection = new SharedConnection(parts.connectionFactory, { clientId: parts.clientId, onLost });
    this.recovery = parts.recovery;
    this.#scaler = new Scaler(this.#consumers, settings.scalingLimits);
  }

  get receiveLimits(): ReceiveLimits {
    return this.settings.receiveLimits;
  }

  /** How many consumers could take a message now, or have one. */
  get readyCount(): number {
    let count = 0;
    if (this.running) for (const { state } of this.#consumers) if (state.ready) count++;
    return count;
  }

  /** Opens every consumer without receiving. If one fails, it closes them all and rejects. */
  async connect(signal?: AbortSignal): Promise<void> {
    this.recovery.reset();
    this.#growToMinimum();
    try {
      await abortable(Promise.all([...this.#consumers].map((consumer) => consumer.connect())), signal);
    } catch (error) {
      this.parts.destinations.forgetAll();
      await this.disconnect();
      throw error;
    }
  }

  /** Resolves once every consumer is open, the first attempt to connect has failed, or the pool is stopped. */
  start(): Promise<void> {
    this.recovery.reset();
    this.#growToMinimum();
    this.running = true;
    return new Promise((resolve) => {
      this.#endFirstAttempt = resolve;
      for (const consumer of this.#consumers) consumer.start();
    });
  }

  /** Waits for the listeners in flight, and tells whether they finished before `signal` aborted. */
  stop(signal?: AbortSignal): Promise<boolean> {
    this.running = false;
    this.#endFirstAttempt?.();
    for (const consumer of this.#consumers) consumer.interrupt();
    const stopped = Promise.all([...[...this.#consumers].map((consumer) => consumer.stopped), ...this.#closing]);
    return abortable(stopped, signal).then(
      () => true,
      () => false,
    );
  }

  /** Closes every consumer and the connection, so that held messages go back. The next start begins afresh. */
  async disconnect(): Promise<void> {
    const closing = [...this.#consumers].map((consumer) => consumer.close());
    this.#consumers.clear();
    await Promise.all(closing);
    await this.connection.disconnect();
  }

  /** Ends each consumer's task, so that the next one runs under the new settings. */
  reconfigure(settings: ConsumerPoolSettings): void {
    this.settings = settings;
    this.#scaler.limits = settings.scalingLimits;
    if (!this.running) return;
    for (const { state } of this.#consumers) state.endTask.wake();
    this.#growToMinimum();
    if (this.#scaler.idleCount === 0 && this.#scaler.needsAnother) this.#add();
  }

  onMessage(): void {
    if (this.running && this.#scaler.needsAnother) this.#add();
  }

  onReceiveEnded(): void {
    this.recovery.recovered();
  }

  onReady(): void {
    if (!this.#endFirstAttempt || this.readyCount < this.#consumers.size) return;
    this.#endFirstAttempt();
    this.#endFirstAttempt = undefined;
  }

  onFailure(error: unknown, epoch: number): void {
    // The first failure ends its epoch. The other consumers' failures in that epoch have the same cause.
    if (epoch !== this.recovery.epoch) return;
    for (const { state } of this.#consumers) state.ready = false;
    this.connection.retire();
    for (const consumer of this.#consumers) consumer.interrupt();
    this.#endFirstAttempt?.();
    this.parts.giveUp?.();
    this.parts.destinations.forgetAll();
    this.recovery.failed(error, this.running);
  }

  removeIfSurplus(consumer: PooledConsumer): boolean {
    if (!this.#scaler.isSurplus(consumer)) return false;
    this.#consumers.delete(consumer);
    const closing = consumer.stopped.then(() => void this.#closing.delete(closing));
    this.#closing.add(closing);
    return true;
  }

  #growToMinimum(): void {
    while (this.#scaler.isBelowMinimum) this.#add();
  }

  #add(): void {
    const resources = new ConsumerResources(this.connection, this.parts.resources, () => this.settings.source);
    const consumer = new PooledConsumer(this, resources, this.parts.strategies);
    this.#consumers.add(consumer);
    if (this.running) consumer.start();
  }
}
