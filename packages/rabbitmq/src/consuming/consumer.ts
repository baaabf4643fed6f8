import { settlesWithin } from '@heddle/internal';
import { type Consumer, type Message, PrefetchBuffer, type ProviderError } from '@heddle/messaging';
import { ReplyCode, replyCodeOf } from '../amqp/amqp-channel';
import type { AmqpConnection } from '../amqp/amqp-connection';
import type { ConsumerQueue } from '../topology/consumer-queues';
import { BY_ARGUMENT, BY_CHANNEL_LIMIT, cancelStrategyFor, type ConsumerCancelStrategy } from './cancel-strategy';
import { ChannelConsumer, type ChannelConsumerOptions } from './channel-consumer';

/** A receive that is shorter than this also waits, up to this long, for a resumed consumer's first messages. */
const RESUME_GRACE = 1000;

export class RabbitMqConsumer implements Consumer {
  /**
   * The latest channel consumer. It is kept after a pause, so that a flush can still tell what became of its
   * acknowledgements.
   */
  channelConsumer: ChannelConsumer | undefined;
  readonly #buffer = new PrefetchBuffer<Message>();
  #resumed: Promise<void> | undefined;
  #paused: Promise<void> | undefined;
  #closing: Promise<void> | undefined;
  #ended = false;
  /** Whether there has been a receive since the last pause. */
  #receiving = false;

  constructor(
    private readonly connection: AmqpConnection,
    private readonly consumerQueue: ConsumerQueue,
    private readonly options: ChannelConsumerOptions,
  ) {}

  get prefetched(): number {
    return this.#buffer.size;
  }

  get closed(): boolean {
    return this.#closing !== undefined;
  }

  poll(): Message | undefined {
    let message = this.#buffer.poll();
    while (message && this.#discardIfExpired(message)) message = this.#buffer.poll();
    return message;
  }

  receive(timeout: number, signal?: AbortSignal): Promise<Message | undefined> {
    if (signal?.aborted || this.#ended) return this.#buffer.receive(timeout, signal);
    if (!this.#receiving) return this.#resumeAndReceive(timeout, signal);
    const message = this.poll();
    return message ? Promise.resolve(message) : this.#buffer.receive(timeout, signal);
  }

  async resume(): Promise<void> {
    await this.#resume();
    // On an ended buffer, `receive` rejects with the error that ended it.
    if (this.#ended) await this.#buffer.receive(0);
  }

  async pause(): Promise<void> {
    await this.connection.awaitClosing(this.#stopConsuming());
    if (this.connection.ended && !this.closed) throw this.connection.ended;
  }

  close(): Promise<void> {
    this.end();
    return (this.#closing ??= this.connection.awaitClosing(
      this.#stopConsuming().then(() => this.consumerQueue.release()),
    ));
  }

  /** Throws if the broker has taken back the messages that this consumer holds. */
  checkAlive(): void {
    if (this.#resumed && this.#ended) this.channelConsumer?.checkOpen();
  }

  /** Ends pending and later receives: with `error`, or with undefined if there is none. */
  end(error?: ProviderError): void {
    this.#ended = true;
    this.#buffer.end(error);
  }

  #resume(): Promise<void> {
    return (this.#resumed ??= this.#startConsuming().catch((error: ProviderError) => this.end(error)));
  }

  async #resumeAndReceive(timeout: number, signal: AbortSignal | undefined): Promise<Message | undefined> {
    this.#receiving = true;
    const resumed = this.#resume();
    if (timeout >= 0 && timeout < RESUME_GRACE) {
      const caughtUp = resumed.then(() => (this.#buffer.size > 0 ? undefined : this.channelConsumer?.catchUp()));
      await settlesWithin(caughtUp, RESUME_GRACE, signal);
    }
    return this.receive(timeout, signal);
  }

  async #startConsuming(): Promise<void> {
    await this.#paused;
    const cancelStrategy = cancelStrategyFor(this.connection.majorVersion, { quorum: this.options.hasDeliveryCounts });
    try {
      await this.#consume(cancelStrategy);
    } catch (error) {
      // An existing queue can be of another type than those that the factory declares.
      if (cancelStrategy !== BY_ARGUMENT || replyCodeOf(error) !== ReplyCode.PRECONDITION_FAILED) throw error;
      await this.#consume(BY_CHANNEL_LIMIT);
    }
  }

  async #consume(cancelStrategy: ConsumerCancelStrategy): Promise<void> {
    const channel = await this.connection.openChannel();
    if (this.#ended) return channel.close();
    this.channelConsumer = new ChannelConsumer(channel, this.options, cancelStrategy, {
      push: (message) => this.#discardIfExpired(message) || this.#buffer.push(message),
      end: (error) => this.end(error),
    });
    await this.connection.expectAnswer(this.channelConsumer.start(), 'a request to consume');
  }

  #stopConsuming(): Promise<void> {
    const resumed = this.#resumed;
    this.#resumed = undefined;
    this.#receiving = false;
    if (!resumed) return this.#paused ?? Promise.resolve();
    return (this.#paused = resumed.then(() => {
      const closed = this.channelConsumer?.close();
      this.#buffer.drain();
      return closed;
    }));
  }

  /**
   * Discards an expired message. The broker expires only what is in the queue, and not what waits in the prefetch
   * buffer.
   */
  #discardIfExpired(message: Message): boolean {
    const { expiration } = message.headers;
    if (expiration === undefined || expiration > Date.now()) return false;
    this.channelConsumer?.unacked.reject(message, { requeue: false });
    return true;
  }
}
