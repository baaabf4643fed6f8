import { setImmediate as nextTurn } from 'node:timers/promises';
import type { TaskExecutor } from '@heddle/aop';
import { detached } from '@heddle/internal';
import type { SharedConnection } from '../connections/shared-connection';
import type { Runtime } from '../containers/runtime';
import type { Channel } from '../processing/attempt';
import type { Processor } from '../processing/processor';
import type { Consumer } from '../provider/consumer';
import type { Message } from '../provider/message';
import { Interrupt } from '../support/interrupt';
import { abortable, ignore, isAbort, sleep } from '../support/waiting';
import type { Recovery } from './recovery';
import { Resources } from './resources';
import { runOnExecutor } from './run-on-executor';

/** Listeners that never wait would keep signals, heartbeats and acknowledgements out for a whole prefetch. */
const LONGEST_TURN = 20;

/** What a worker needs of those it works with. */
export interface Team {
  readonly runtime: Runtime;
  readonly connection: SharedConnection;
  readonly processor: Processor;
  readonly recovery: Recovery;
  readonly running: boolean;
  /** A worker has taken a message. */
  busy(): void;
  /** A worker has opened its consumer. */
  tried(): void;
  failed(error: unknown, epoch: number): void;
  /** Takes a worker off the team if it is not needed, and tells whether it did. */
  dismiss(worker: Worker, idleTasks: number): boolean;
}

/** One consumer's loop. It takes one message at a time, in *tasks* of many receives. */
export class Worker {
  /** Whether it could take a message now, or has one. */
  ready = false;
  idle = true;
  /** Resolves when the loop has ended and everything is handed back, or the worker has been closed. */
  parked: Promise<void> = Promise.resolve();

  readonly #resources: Resources;
  /** Ends the present task. */
  readonly #task = new Interrupt();
  /** Ends a wait between attempts, which outlasts a mere change of settings. */
  readonly #retryWait = new Interrupt();
  #epoch = 0;
  #idleTasks = 0;
  #turnBegan = 0;
  #dismissed = false;
  #abandon: () => void = ignore;

  constructor(private readonly team: Team) {
    this.#resources = new Resources(team.runtime, team.connection);
  }

  get awaitsAcknowledgements(): boolean {
    return this.#resources.channel?.acknowledger.awaitsListener ?? false;
  }

  /** Opens the consumer without receiving. It resolves early if interrupted. */
  async connect(): Promise<void> {
    const signal = this.#task.renew();
    try {
      if (!this.#resources.current) await this.#open(signal);
    } catch (error) {
      await this.#resources.close();
      if (!isAbort(error, signal)) throw error;
    }
  }

  start(): void {
    this.ready = false;
    this.parked = new Promise((resolve) => {
      this.#abandon = resolve;
      // Not at once: a listener could then call back into a crew that is halfway through starting.
      void detached(() => Promise.resolve().then(() => this.#run())).then(resolve);
    });
  }

  /** Ends the present receive and task, so that the loop reads its settings again. */
  nudge(): void {
    this.#task.fire();
  }

  /** Ends every wait. A listener is never interrupted. */
  interrupt(): void {
    this.#task.fire();
    this.#retryWait.fire();
  }

  /** Ends the worker for good. A listener that is still running can no longer acknowledge. */
  async close(): Promise<void> {
    this.#dismissed = true;
    this.interrupt();
    await this.#resources.close();
    this.#abandon();
  }

  async #run(): Promise<void> {
    while (this.team.running && !this.#dismissed) {
      const signal = this.#task.renew();
      this.#retryWait.renew();
      try {
        await this.#runTask(signal);
      } catch (error) {
        this.ready = false;
        if (!isAbort(error, signal) && !this.#dismissed) this.team.failed(error, this.#epoch);
        await this.#resources.close();
      }
      this.#dismissed ||= this.team.dismiss(this, this.#idleTasks);
    }
    if (!this.#dismissed) await this.#finishPrefetched();
    await (this.#dismissed ? this.#resources.close() : this.#resources.pause());
  }

  async #runTask(signal: AbortSignal): Promise<void> {
    if (!this.#resources.current) await this.#open(signal);
    else if (!this.ready) await this.#resume(signal);
    if (signal.aborted) return;
    this.#becomeReady();
    const { kind, options } = this.team.runtime.settings;
    if (kind === 'simple' || !options.taskExecutor) await this.#receiveMany(signal);
    else await this.#onExecutor(options.taskExecutor, () => this.#receiveMany(signal), signal);
  }

  async #open(signal: AbortSignal): Promise<void> {
    const { recovery } = this.team;
    if (this.#epoch !== recovery.epoch) {
      this.ready = false;
      await this.#resources.close();
      await recovery.due(signal);
    }
    signal.throwIfAborted();
    this.#epoch = recovery.epoch;
    await this.#resources.open(signal);
    signal.throwIfAborted();
    if (this.team.running) await this.#resume(signal);
    else recovery.attached();
  }

  /** An interrupt ends only the wait: the consumer is sound, and keeps its subscription. */
  async #resume(signal: AbortSignal): Promise<void> {
    await abortable(this.#resources.consumer?.resume?.() ?? Promise.resolve(), signal).catch((error: unknown) => {
      if (!isAbort(error, signal)) throw error;
    });
    // The interrupt may be this very attempt's failure, which must not pass for a reconnect.
    if (!signal.aborted) this.team.recovery.attached();
  }

  async #receiveMany(signal: AbortSignal): Promise<void> {
    const { runtime, recovery } = this.team;
    const { receivesPerTask, idleReceivesPerTask, cacheLevel } = runtime.settings;
    const resources = this.#resources;
    let receives = 0;
    let emptyInARow = 0;
    for (; receives < receivesPerTask && emptyInARow < idleReceivesPerTask && !signal.aborted; receives++) {
      if (!resources.consumer) await this.#open(signal);
      const consumer = resources.consumer!;
      const channel = resources.channel!;
      const message = consumer.poll() ?? (await this.#wait(consumer, channel, signal));
      if (message) await this.#handle(message, channel);
      if (cacheLevel !== 'consumer') await resources.trim();
      if (signal.aborted) return;
      recovery.proved();
      emptyInARow = message ? 0 : emptyInARow + 1;
      if (performance.now() - this.#turnBegan > LONGEST_TURN) await this.#yieldTurn();
    }
    const idle = emptyInARow === receives || emptyInARow >= idleReceivesPerTask;
    if (!signal.aborted) this.#idleTasks = idle ? this.#idleTasks + 1 : 0;
  }

  async #wait(consumer: Consumer, channel: Channel, signal: AbortSignal): Promise<Message | undefined> {
    const { receiveTimeout } = this.team.runtime.settings;
    channel.acknowledger.sendBatch();
    this.idle = true;
    const message = await consumer.receive(receiveTimeout, signal);
    if (!message && receiveTimeout <= 0) await sleep(1, signal);
    return message;
  }

  /** A worker that has been closed holds nothing: a message that reaches it late is already back with the broker. */
  get #accepts(): boolean {
    const { running, runtime } = this.team;
    return !this.#dismissed && (running || runtime.settings.options.acceptMessagesWhileStopping === true);
  }

  #handle(message: Message, channel: Channel): Promise<void> {
    const { team } = this;
    const { kind, options } = team.runtime.settings;
    if (!this.#accepts) return channel.acknowledger.release(message);
    this.idle = false;
    this.#idleTasks = 0;
    team.busy();
    const process = (): Promise<void> => team.processor.process(message, channel, this.#retryWait.signal);
    if (kind === 'default' || !options.taskExecutor || !team.running) return process();
    return this.#onExecutor(options.taskExecutor, process, this.#task.signal).then((ran) => {
      if (ran) return undefined;
      return !team.running && this.#accepts ? process() : channel.acknowledger.release(message);
    });
  }

  #onExecutor(executor: TaskExecutor, task: () => Promise<void>, signal: AbortSignal): Promise<boolean> {
    const accepted = (): Promise<void> => {
      this.ready = true;
      return task();
    };
    return runOnExecutor(executor, accepted, signal, (error, first) => {
      this.ready = false;
      if (first) this.team.runtime.reporter.failure('was refused by its taskExecutor, and keeps trying', error);
    });
  }

  /** Only what had arrived by the stop: each acknowledgement makes the broker send more. */
  async #finishPrefetched(): Promise<void> {
    const { consumer, channel } = this.#resources;
    if (!consumer || !channel || !this.team.runtime.settings.options.acceptMessagesWhileStopping) return;
    try {
      for (let left = consumer.prefetched, message; left > 0 && (message = consumer.poll()); left--) {
        await this.#handle(message, channel);
      }
    } catch (error) {
      if (!this.#dismissed) this.team.failed(error, this.#epoch);
      await this.#resources.close();
    }
  }

  #becomeReady(): void {
    if (this.ready) return;
    this.ready = true;
    this.team.tried();
  }

  async #yieldTurn(): Promise<void> {
    await nextTurn();
    this.#turnBegan = performance.now();
  }
}
