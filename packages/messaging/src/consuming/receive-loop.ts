import { setImmediate as nextTurn } from 'node:timers/promises';
import { sleep } from '@heddle/internal';
import type { ConsumerSession } from '../processing/attempt';
import type { Consumer } from '../provider/consumer';
import type { Message } from '../provider/message';
import type { ConsumerOpener } from './consumer-opener';
import type { ConsumerResources } from './consumer-resources';
import type { ConsumerState } from './consumer-state';
import type { DispatchStrategy } from './dispatch';

/** The ms after which the loop yields. Listeners that never wait would otherwise hold up signals and heartbeats. */
const LONGEST_TURN = 20;

/** When a receive and a task end. A *task* is a run of receives, between which a pool may remove the consumer. */
export interface ReceiveLimits {
  /** In ms. Negative is without limit. */
  readonly timeout: number;
  readonly receivesPerTask: number;
  /** This many empty receives in a row end a task as idle. */
  readonly idleReceivesPerTask: number;
}

export interface ReceiveEvents {
  /** A message is about to be dispatched. */
  onMessage(): void;
  /** A receive has ended without a failure, with a message or without. */
  onReceiveEnded(): void;
}

/** Receives one consumer's messages, and hands each to the dispatch strategy. Its methods reject if the session fails. */
export class ReceiveLoop {
  #turnBegan = 0;

  constructor(
    private readonly state: ConsumerState,
    private readonly resources: ConsumerResources,
    private readonly opener: ConsumerOpener,
    private readonly dispatch: DispatchStrategy,
    private readonly events: ReceiveEvents,
  ) {}

  /** Receives until one of the limits is reached or `signal` aborts. */
  async runTask({ timeout, receivesPerTask, idleReceivesPerTask }: ReceiveLimits, signal: AbortSignal): Promise<void> {
    const { state, resources } = this;
    let receives = 0;
    let emptyInARow = 0;
    for (; receives < receivesPerTask && emptyInARow < idleReceivesPerTask && !signal.aborted; receives++) {
      if (!resources.consumer) await this.opener.open(signal);
      const consumer = resources.consumer!;
      const session = resources.session!;
      const message = consumer.poll() ?? (await this.#wait(consumer, session, timeout, signal));
      if (message) await this.#dispatch(message, session);
      if (!resources.keepsConsumer) await resources.trim();
      if (signal.aborted) return;
      this.events.onReceiveEnded();
      emptyInARow = message ? 0 : emptyInARow + 1;
      if (performance.now() - this.#turnBegan > LONGEST_TURN) await this.#yieldTurn();
    }
    const idle = emptyInARow === receives || emptyInARow >= idleReceivesPerTask;
    if (!signal.aborted) state.idleTasks = idle ? state.idleTasks + 1 : 0;
  }

  /** Dispatches the messages that have arrived so far, and no later ones: each acknowledgement brings another. */
  async finishPrefetched(): Promise<void> {
    const { consumer, session } = this.resources;
    if (!consumer || !session) return;
    for (let left = consumer.prefetched, message; left > 0 && (message = consumer.poll()); left--) {
      await this.#dispatch(message, session);
    }
  }

  async #wait(
    consumer: Consumer,
    session: ConsumerSession,
    timeout: number,
    signal: AbortSignal,
  ): Promise<Message | undefined> {
    session.acknowledger.sendBatch();
    this.state.idle = true;
    const message = await consumer.receive(timeout, signal);
    // A receive that does not wait would otherwise spin.
    if (!message && timeout <= 0) await sleep(1, signal);
    return message;
  }

  #dispatch(message: Message, session: ConsumerSession): Promise<void> {
    const { state } = this;
    if (!state.acceptsMessages) return session.acknowledger.release(message);
    state.idle = false;
    state.idleTasks = 0;
    this.events.onMessage();
    return this.dispatch(message, session, state);
  }

  async #yieldTurn(): Promise<void> {
    await nextTurn();
    this.#turnBegan = performance.now();
  }
}
