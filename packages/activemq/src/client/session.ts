import { HeddleError } from '@heddle/core';
import {
  type Consumer,
  type ConsumerOptions,
  type Destination,
  type Message,
  type OutgoingMessage,
  ProviderError,
  type Session,
} from '@heddle/messaging';
import { wasPartlyCopied } from '../mapping/outgoing';
import type { StompConnection } from '../stomp/stomp-connection';
import type { ActiveMqConsumer } from './consumer';
import type { ActiveMqProducer } from './producer';
import { StompTransaction } from './transaction';

/** What a session needs from its connection. */
export interface ActiveMqSessionServices {
  readonly connection: StompConnection;
  readonly producer: ActiveMqProducer;
  readonly sessions: Set<ActiveMqSession>;
  newConsumer(options: ConsumerOptions): ActiveMqConsumer;
}

/** STOMP has no sessions: this one exists in the client alone, and opening it costs nothing. */
export class ActiveMqSession implements Session {
  #consumer: ActiveMqConsumer | undefined;
  #transaction: StompTransaction | undefined;
  /** The transaction of the latest `commit`, which may still be waiting for its sends. */
  #committing: StompTransaction | undefined;
  /** What the next commit acknowledges. */
  readonly #acknowledged = new Set<Message>();
  #failure: ProviderError | undefined;
  #closed: Promise<void> | undefined;

  constructor(
    private readonly services: ActiveMqSessionServices,
    readonly transacted: boolean,
  ) {
    services.sessions.add(this);
  }

  async createConsumer(options: ConsumerOptions): Promise<Consumer> {
    this.#requireOpen();
    if (this.#consumer?.open) throw new HeddleError('ILLEGAL_STATE', 'This session already has an open consumer.');
    const consumer = (this.#consumer = this.services.newConsumer(options));
    try {
      await consumer.start();
      this.#requireOpen();
      return consumer;
    } catch (error) {
      await consumer.close();
      throw error;
    }
  }

  async send(destination: Destination, messages: readonly OutgoingMessage[]): Promise<void> {
    this.#requireOpen();
    const { producer, connection } = this.services;
    if (!this.transacted) return producer.send(destination, messages);
    return (this.#transaction ??= new StompTransaction(connection)).include((id) =>
      producer.send(destination, messages, id),
    );
  }

  acknowledge(message: Message): void {
    if (!this.#consumer?.held.has(message)) return;
    if (this.transacted) this.#acknowledged.add(message);
    else this.#settle(message);
  }

  async flush(): Promise<void> {
    this.#requireOpen();
    await this.services.connection.barrier();
  }

  async release(message: Message): Promise<void> {
    this.#requireOpen();
    this.#acknowledged.delete(message);
    this.#consumer?.redeliver(message);
  }

  async commit(): Promise<void> {
    this.#requireTransacted('commit');
    const held = this.#consumer?.held;
    const messages = [...this.#acknowledged];
    if (messages.some((message) => !held?.has(message))) {
      await this.rollback();
      throw new ProviderError('COMMIT_FAILED', 'The message went back to ActiveMQ when its consumer paused or closed.');
    }
    const transaction =
      this.#takeTransaction() ?? (messages.length > 0 ? new StompTransaction(this.services.connection) : undefined);
    const consumed = messages.filter((message) => !wasPartlyCopied(message));
    this.#committing = transaction;
    await transaction?.commit(consumed.map((message) => held!.get(message)!));
    for (const message of consumed) held!.delete(message);
    // Messages that were only partly copied to a dead letter need a NACK, which the broker does not take in a
    // transaction.
    for (const message of messages) this.#settle(message);
  }

  async rollback(): Promise<void> {
    this.#requireTransacted('roll back');
    await this.#takeTransaction()?.abort();
  }

  close(): Promise<void> {
    if (this.#closed) return this.#closed;
    const { connection, sessions } = this.services;
    this.#failure ??= new ProviderError('CLOSED', 'The session is closed.');
    sessions.delete(this);
    const work = [this.#committing?.abort(), this.#takeTransaction()?.abort(), this.#consumer?.close()];
    return (this.#closed = connection.awaitClosing(Promise.all(work.filter((step) => step !== undefined))));
  }

  /** Ends the session with its connection: `lost` is the error, or undefined if the connection is closing. */
  end(lost?: ProviderError): void {
    this.#failure ??= lost ?? new ProviderError('CLOSED', 'The connection is closed.');
    this.#consumer?.end(lost);
  }

  /**
   * Acknowledges a message. If its dead letter could not carry all of it, NACK has the broker keep the original in its
   * own dead-letter queue.
   */
  #settle(message: Message): void {
    const id = this.#consumer?.held.get(message);
    if (id === undefined) return;
    this.#consumer!.held.delete(message);
    this.services.connection.post(wasPartlyCopied(message) ? 'NACK' : 'ACK', { id });
  }

  #takeTransaction(): StompTransaction | undefined {
    const transaction = this.#transaction;
    this.#transaction = undefined;
    this.#acknowledged.clear();
    return transaction;
  }

  #requireOpen(): void {
    if (this.#failure) throw this.#failure;
  }

  #requireTransacted(action: string): void {
    this.#requireOpen();
    if (!this.transacted) throw new HeddleError('ILLEGAL_STATE', `A session that is not transacted cannot ${action}.`);
  }
}
