import { HeddleError } from '@heddle/core';
import { settlesWithin } from '@heddle/internal';
import {
  type Consumer,
  type ConsumerOptions,
  type Destination,
  type Message,
  type OutgoingMessage,
  ProviderError,
  type Session,
} from '@heddle/messaging';
import type { ChannelConsumer } from './consuming/channel-consumer';
import type { RabbitMqConsumer } from './consuming/consumer';
import { PublishBatch } from './publishing/publish-batch';
import type { SessionPublisher } from './publishing/session-publisher';
import type { AmqpSenderIdentity } from './wire/sender-identity';

/** What a session needs from its connection. */
export interface RabbitMqSessionServices {
  readonly identity: AmqpSenderIdentity;
  readonly publisher: SessionPublisher;
  readonly closeTimeout: number;
  openConsumer(options: ConsumerOptions): Promise<RabbitMqConsumer>;
  onClosed(): void;
}

/**
 * A transaction stays in the client until `commit`, which commits the sends and only then acknowledges. In one AMQP
 * transaction the broker would consume the input even when a full or missing queue refused the output.
 */
export class RabbitMqSession implements Session {
  #consumer: RabbitMqConsumer | undefined;
  #opening: Promise<unknown> | undefined;
  #uncommittedSends: PublishBatch[] = [];
  readonly #uncommittedAcks = new Map<Message, ChannelConsumer>();
  #ended: ProviderError | undefined;
  #closing: Promise<void> | undefined;

  constructor(
    private readonly services: RabbitMqSessionServices,
    readonly transacted: boolean,
  ) {}

  async send(destination: Destination, messages: readonly OutgoingMessage[]): Promise<void> {
    this.#checkAlive();
    const batch = new PublishBatch(destination, messages, this.services.identity);
    if (messages.length === 0) return;
    if (!this.transacted) return this.services.publisher.send(batch);
    this.#uncommittedSends.push(batch);
    try {
      await this.services.publisher.prepare(batch);
    } catch (error) {
      this.#uncommittedSends = this.#uncommittedSends.filter((other) => other !== batch);
      throw error;
    }
  }

  async createConsumer(options: ConsumerOptions): Promise<Consumer> {
    this.#checkAlive();
    if (this.#opening || this.#consumer?.closed === false) {
      throw new HeddleError('ILLEGAL_STATE', 'This session already has an open consumer.');
    }
    return (this.#opening = this.#openConsumer(options).finally(() => (this.#opening = undefined)));
  }

  acknowledge(message: Message): void {
    const channelConsumer = this.#consumer?.channelConsumer;
    if (!channelConsumer || this.#ended) return;
    if (!this.transacted) channelConsumer.unacked.acknowledge(message);
    else if (channelConsumer.unacked.holds(message)) this.#uncommittedAcks.set(message, channelConsumer);
  }

  async flush(): Promise<void> {
    this.#checkAlive();
    await this.#consumer?.channelConsumer?.flush();
  }

  async release(message: Message): Promise<void> {
    this.#checkAlive();
    const consumer = this.#consumer;
    if (consumer?.closed || !consumer?.channelConsumer?.unacked.holds(message)) return;
    consumer.channelConsumer.unacked.reject(message, { requeue: true });
    await consumer.channelConsumer.flush();
  }

  async commit(): Promise<void> {
    this.#checkTransacted('commit');
    const sends = this.#uncommittedSends;
    const acks = [...this.#uncommittedAcks];
    this.#discardUncommitted();
    for (const [, channelConsumer] of acks) channelConsumer.checkOpen();
    if (sends.length > 0) await this.services.publisher.commit(sends);
    this.#checkAlive();
    for (const [message, channelConsumer] of acks) channelConsumer.unacked.acknowledge(message);
    for (const [, channelConsumer] of acks) await channelConsumer.flush();
  }

  async rollback(): Promise<void> {
    this.#checkTransacted('roll back');
    this.#discardUncommitted();
    this.#consumer?.checkAlive();
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  /** Ends the session because its connection is lost. */
  fail(error: ProviderError): void {
    this.#ended ??= error;
    this.#consumer?.end(error);
    void this.close();
  }

  async #openConsumer(options: ConsumerOptions): Promise<Consumer> {
    const consumer = await this.services.openConsumer(options);
    if (!this.#ended) return (this.#consumer = consumer);
    await consumer.close();
    throw this.#ended;
  }

  async #close(): Promise<void> {
    const reason = (this.#ended ??= new ProviderError('CLOSED', 'The session is closed.'));
    this.#discardUncommitted();
    // A consumer that is still opening is awaited, so that it can release the subscription lock that it takes. The lock
    // would otherwise keep the next consumer out.
    const opening = this.#opening && settlesWithin(this.#opening, this.services.closeTimeout);
    await Promise.all([opening, this.#consumer?.close(), this.services.publisher.close(reason)]);
    this.services.onClosed();
  }

  #discardUncommitted(): void {
    this.#uncommittedSends = [];
    this.#uncommittedAcks.clear();
  }

  #checkAlive(): void {
    if (this.#ended) throw this.#ended;
  }

  #checkTransacted(action: string): void {
    this.#checkAlive();
    if (!this.transacted) throw new HeddleError('ILLEGAL_STATE', `A session that is not transacted cannot ${action}.`);
  }
}
