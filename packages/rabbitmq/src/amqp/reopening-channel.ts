import { ignore } from '@heddle/internal';
import type * as Amqplib from 'amqplib';
import type { AmqpChannel } from './amqp-channel';

/** Runs tasks one at a time on a channel, which is opened on first use and again after the broker has closed it. */
export class ReopeningChannel<C extends Amqplib.Channel = Amqplib.Channel> {
  #channel: AmqpChannel<C> | undefined;
  #last: Promise<unknown> = Promise.resolve();

  constructor(private readonly openChannel: () => Promise<AmqpChannel<C>>) {}

  use<T>(task: (channel: AmqpChannel<C>) => T | Promise<T>): Promise<T> {
    return this.#enqueue(async () => {
      if (!this.#channel?.open) this.#channel = await this.openChannel();
      return task(this.#channel);
    });
  }

  /** Closes the channel after the tasks that are waiting. */
  close(): Promise<void> {
    return this.#enqueue(async () => this.#channel?.close());
  }

  #enqueue<T>(task: () => Promise<T>): Promise<T> {
    const result = this.#last.then(task);
    this.#last = result.catch(ignore);
    return result;
  }
}
