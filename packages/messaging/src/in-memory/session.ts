import { HeddleError } from '@heddle/core';
import type { Consumer, ConsumerOptions } from '../provider/consumer';
import type { Destination } from '../provider/destination';
import type { Message, OutgoingMessage } from '../provider/message';
import { ProviderError } from '../provider/provider-error';
import type { Session } from '../provider/session';
import type { ClientIdentity } from './broker-address';
import { InMemoryConsumer } from './consumer';
import type { DestinationRegistry } from './destination-registry';
import type { EventLoopPacer } from './event-loop-pacer';
import type { MessageQueue } from './message-queue';
import { InMemoryProducer, type StagedSend } from './producer';
import { type QueueEntry, snapshot } from './queue-entry';

/** The state of one connection, which all its sessions work on. */
export interface ConnectionState {
  readonly destinations: DestinationRegistry;
  readonly pacer: EventLoopPacer;
  readonly client: ClientIdentity;
  /** The open sessions. Each adds and removes itself. */
  readonly sessions: Set<InMemorySession>;
}

export class InMemorySession implements Session {
  readonly #producer: InMemoryProducer;
  readonly #held = new Map<Message, { readonly entry: QueueEntry; readonly queue: MessageQueue }>();
  #stagedSends: StagedSend[] = [];
  #stagedAcknowledgements: Message[] = [];
  #consumer: InMemoryConsumer | undefined;
  #failure: ProviderError | undefined;

  constructor(
    private readonly connection: ConnectionState,
    readonly transacted: boolean,
  ) {
    this.#producer = new InMemoryProducer(connection.destinations, connection.client);
    connection.sessions.add(this);
  }

  async createConsumer(options: ConsumerOptions): Promise<Consumer> {
    this.#checkOpen();
    if (this.#consumer?.open) throw new HeddleError('ILLEGAL_STATE', 'This session already has an open consumer.');
    const attachment = this.connection.destinations.attach(options, this.connection.client);
    this.#consumer = new InMemoryConsumer(attachment, this.connection.pacer, (entry) =>
      this.#hold(entry, attachment.queue),
    );
    return this.#consumer;
  }

  async send(destination: Destination, messages: readonly OutgoingMessage[]): Promise<void> {
    this.#checkOpen();
    const copies = messages.map(snapshot);
    if (this.transacted) this.#stagedSends.push({ destination, messages: copies });
    const blocked = this.transacted ? undefined : this.#producer.send(destination, copies);
    const wait = blocked ?? this.connection.pacer.overdue();
    if (wait) await wait;
  }

  acknowledge(message: Message): void {
    if (!this.transacted) this.#settle(message);
    else if (this.#held.has(message)) this.#stagedAcknowledgements.push(message);
  }

  async flush(): Promise<void> {
    this.#checkOpen();
  }

  async release(message: Message): Promise<void> {
    this.#checkOpen();
    this.#giveBack(message, 0);
  }

  async retry(message: Message, delay: number): Promise<void> {
    this.#checkOpen();
    const held = this.#held.get(message);
    if (held) held.entry.failures++;
    this.#giveBack(message, delay);
  }

  async commit(): Promise<void> {
    this.#checkTransacted('commit');
    const sends = this.#stagedSends;
    const acknowledgements = this.#stagedAcknowledgements;
    this.#discardStaged();
    const acknowledge = (): void => acknowledgements.forEach((message) => this.#settle(message));
    if (sends.length === 0) acknowledge();
    else await this.#producer.sendAtomically(sends, acknowledge);
  }

  async rollback(): Promise<void> {
    this.#checkTransacted('roll back');
    this.#discardStaged();
  }

  async close(): Promise<void> {
    this.end();
  }

  /** Closes the session. With `lost`, its pending and later operations fail with that error. */
  end(lost?: ProviderError): void {
    if (this.#failure) return;
    this.#failure = lost ?? new ProviderError('CLOSED', 'The session is closed.');
    this.connection.sessions.delete(this);
    this.#producer.fail(this.#failure);
    this.#discardStaged();
    this.#consumer?.end(lost);
    for (const message of this.#held.keys()) this.#giveBack(message, 0);
  }

  #hold(entry: QueueEntry, queue: MessageQueue): Message {
    const message = entry.toMessage(queue.destination);
    entry.deliveries++;
    this.#held.set(message, { entry, queue });
    return message;
  }

  #settle(message: Message): void {
    this.#held.get(message)?.queue.settle();
    this.#held.delete(message);
  }

  #giveBack(message: Message, delay: number): void {
    const held = this.#held.get(message);
    this.#held.delete(message);
    held?.queue.giveBack(held.entry, delay);
  }

  #discardStaged(): void {
    this.#stagedSends = [];
    this.#stagedAcknowledgements = [];
  }

  #checkOpen(): void {
    if (this.#failure) throw this.#failure;
  }

  #checkTransacted(action: string): void {
    this.#checkOpen();
    if (!this.transacted) throw new HeddleError('ILLEGAL_STATE', `A session that is not transacted cannot ${action}.`);
  }
}
