import { HeddleError, type Logger, Phase, PostConstruct, type SmartLifecycle } from '@heddle/core';
import { adaptLogger, ignore, refuseOptions, whenDetachable } from '@heddle/internal';
import { StartupWait } from '../consuming/startup-wait';
import type { MessageListener } from '../processing/message-listener';
import type { Destination } from '../provider/destination';
import { ContainerReporter } from '../status/container-reporter';
import type { ContainerStatus } from '../status/container-status';
import type { ContainerKind } from './container-kind';
import { MessagePath } from './message-path';
import type { AnyContainerOptions, ListenerContainerOptions, PartialContainerOptions } from './options';
import { checkAgainstProvider } from './provider-checks';
import { type ContainerSettings, resolveSettings } from './settings';
import { warningsOf } from './warnings';

/** For the containers that no context has planned. A context gives those it has planned a wait of their own. */
const STANDALONE_STARTUP = new StartupWait();

/** The time from a start to the next stop. A start compares it by identity, to learn whether a stop has come since. */
interface RunningPeriod {
  started?: Promise<void>;
}

/**
 * What both listener containers have in common; `context.getBeans(MessageListenerContainer)` gives every one. It is
 * *active* from `initialize` to `shutdown`, and *running* from `start` to `stop`. These calls may overlap: the last
 * one decides. A property that is set takes effect at once, or throws and changes nothing.
 */
export abstract class MessageListenerContainer<T = unknown> implements SmartLifecycle {
  readonly autoStartup: boolean;
  readonly phase: number;
  /** A context's `pause()` stops listeners. */
  readonly pauseable = true;

  /** @internal */
  startupWait = STANDALONE_STARTUP;
  /** @internal The warnings that a context has logged already, while planning. */
  plannedWarnings: readonly string[] = [];

  readonly #kind: ContainerKind;
  readonly #reporter: ContainerReporter;
  readonly #path: MessagePath;
  #initialized: Promise<void> | undefined;
  #run: RunningPeriod | undefined;
  /** Settles when every earlier start and stop has. */
  #settled: Promise<unknown> = Promise.resolve();
  #shutdown: Promise<void> | undefined;

  static {
    PostConstruct()(this.prototype, 'initialize');
  }

  /** @internal */
  constructor(given: ListenerContainerOptions<T>, kind: ContainerKind) {
    if (typeof given !== 'object' || given === null) refuseOptions(new.target.name, ['an options object is required']);
    const options = { ...given } as AnyContainerOptions;
    this.#kind = kind;
    this.#reporter = new ContainerReporter(options);
    this.#path = new MessagePath(this.#resolve(options), kind, this.#reporter, () => void this.stop());
    this.autoStartup = options.autoStartup ?? true;
    this.phase = options.phase ?? Phase.LISTENERS;
  }

  get status(): ContainerStatus {
    const { readyCount: consumers, recovery } = this.#path.pool;
    const state = !this.#run ? 'stopped' : consumers > 0 ? 'consuming' : 'recovering';
    const lastError = state === 'consuming' ? undefined : recovery.lastError;
    return {
      state,
      healthy: state === 'consuming',
      consumers,
      ...this.#path.counters,
      ...(lastError && { lastError }),
    };
  }

  /** The `id` option, or the bean name. */
  get id(): string | undefined {
    return this.#reporter.id;
  }

  get messageListener(): MessageListener<T> {
    return this.settings.options.messageListener;
  }

  set messageListener(listener: MessageListener<T>) {
    // A subscription that took its name from the first listener keeps it, or its messages would be orphaned.
    const { subscription, options } = this.settings;
    const subscriptionName = options.durableSubscriptionName === undefined ? subscription?.name : undefined;
    this.change({ messageListener: listener as MessageListener, subscriptionName });
  }

  /** As it was given: a destination or a name. */
  get destination(): Destination | string {
    return this.settings.source;
  }

  set destination(destination: Destination | string) {
    const pubSubDomain = typeof destination === 'string' ? this.settings.pubSub : undefined;
    this.change({ destination, destinationName: undefined, pubSubDomain });
  }

  get destinationName(): string {
    const { source } = this.settings;
    return typeof source === 'string' ? source : source.name;
  }

  set destinationName(name: string) {
    this.change({ destination: undefined, destinationName: name, pubSubDomain: this.settings.pubSub });
  }

  get messageSelector(): string | undefined {
    return this.settings.selector;
  }

  set messageSelector(messageSelector: string | undefined) {
    this.change({ messageSelector });
  }

  /** Undefined unless the subscription is durable or shared. */
  get subscriptionName(): string | undefined {
    return this.settings.subscription?.name;
  }

  isActive(): boolean {
    return this.#initialized !== undefined && !this.#shutdown;
  }

  isRunning(): boolean {
    return this.#run !== undefined;
  }

  /** Makes it active. A context calls this, and so does `start`. It may be called again after a rejection. */
  async initialize(): Promise<void> {
    this.#checkNotShutDown();
    await (this.#initialized ??= this.#enqueue(() => this.#prepare()));
  }

  /** Begins to deliver messages. It resolves once the consumers exist, or once the default container is recovering. */
  async start(signal?: AbortSignal): Promise<void> {
    this.#checkNotShutDown();
    if (this.#run) return this.#run.started;
    const initialized = this.initialize();
    // `#begin` passes on this rejection, but it may have to wait for a stop first.
    initialized.catch(ignore);
    const run: RunningPeriod = (this.#run = {});
    await (run.started = this.#enqueue(() => this.#begin(run, initialized, signal)));
  }

  /**
   * Takes no more messages, waits for the listeners in flight and their acknowledgements, and hands the rest back. When
   * `signal` aborts it disconnects instead of waiting. A listener must not await the stop of its own container.
   */
  stop(signal?: AbortSignal): Promise<void> {
    this.#run = undefined;
    const stopped = this.#drain(signal);
    this.#settled = Promise.all([this.#settled, stopped]);
    return stopped;
  }

  /** Stops, then closes the consumers and the connection for good. A context calls this when it closes. */
  async shutdown(signal?: AbortSignal): Promise<void> {
    const stopped = this.stop(signal);
    const { pool } = this.#path;
    this.#shutdown ??= stopped.then(() => pool.disconnect()).then(() => pool.connection.close());
    await this.#shutdown;
  }

  /** The same as `shutdown`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.shutdown();
  }

  /** Called by a context. */
  setBeanName(name: string): void {
    this.#reporter.beanName = name;
  }

  /** Called by a context. */
  setBeanLogger(logger: Logger): void {
    this.#reporter.beanLogger = adaptLogger(logger);
  }

  /** @internal */
  protected get settings(): ContainerSettings {
    return this.#path.settings;
  }

  /** @internal */
  protected change(changes: PartialContainerOptions): void {
    this.#path.reconfigure(this.#resolve({ ...this.settings.options, ...changes }));
  }

  #resolve(options: AnyContainerOptions): ContainerSettings {
    const settings = resolveSettings(options, this.#kind, this.#reporter.subject);
    checkAgainstProvider(settings, this.#reporter.subject);
    return settings;
  }

  async #prepare(): Promise<void> {
    const connectsNow = this.#kind.connects(this.settings.options) === 'at-initialize';
    for (const warning of warningsOf(this.settings)) {
      if (!this.plannedWarnings.includes(warning)) this.#reporter.log('warn', warning);
    }
    // Listeners must not inherit the async context of whoever has just loaded this package.
    await whenDetachable();
    try {
      if (connectsNow && !this.#shutdown) await this.#path.pool.connect();
    } catch (error) {
      this.#initialized = undefined;
      throw error;
    }
  }

  async #begin(run: RunningPeriod, initialized: Promise<void>, signal: AbortSignal | undefined): Promise<void> {
    const { pool, settings } = this.#path;
    const connectsFirst = this.#kind.connects(settings.options) !== 'in-background';
    try {
      await initialized;
      if (this.#run === run && connectsFirst) await pool.connect(signal);
    } catch (error) {
      if (this.#run !== run) return;
      this.#run = undefined;
      throw error;
    }
    if (this.#run === run) await this.startupWait.start(pool, settings.options.connectionFactory, signal);
  }

  async #drain(signal: AbortSignal | undefined): Promise<void> {
    const { pool, counters } = this.#path;
    if (await pool.stop(signal)) return;
    const { inFlight } = counters;
    if (inFlight > 0) this.#reporter.log('warn', 'gave up waiting for its listener', { inFlight });
    await pool.disconnect();
  }

  #checkNotShutDown(): void {
    if (this.#shutdown) throw new HeddleError('CLOSED', `${this.#reporter.subject} has been shut down.`);
  }

  #enqueue(step: () => Promise<void>): Promise<void> {
    const done = this.#settled.then(step);
    this.#settled = done.catch(ignore);
    return done;
  }
}
