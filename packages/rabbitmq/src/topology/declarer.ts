import { type Destination, ProviderError } from '@heddle/messaging';
import type * as Amqplib from 'amqplib';
import { type AmqpFailure, ReplyCode, replyCodeOf } from '../amqp/amqp-channel';
import type { AmqpConnection } from '../amqp/amqp-connection';
import { ReopeningChannel } from '../amqp/reopening-channel';
import type { RabbitMqSettings } from '../amqp/settings';
import { describe } from './names';

const MAX_KNOWN = 10_000;

/** What is known of a queue or exchange that exists. */
export interface DeclaredDestination {
  /** RabbitMQ 3 shows a quorum queue that another client is still creating as an empty one, and refuses its messages. */
  mayBeStarting: boolean;
}

/** Finds and creates queues and exchanges, on a channel of its own because each refusal closes that channel. */
export class AmqpDeclarer {
  readonly #channel: ReopeningChannel;
  readonly #settings: RabbitMqSettings;
  readonly #known = new Map<string, Promise<DeclaredDestination>>();

  constructor(
    readonly connection: AmqpConnection,
    settings: RabbitMqSettings,
  ) {
    this.#settings = settings;
    this.#channel = new ReopeningChannel(() => connection.openChannel());
  }

  call<T>(failure: AmqpFailure, operation: (channel: Amqplib.Channel) => Promise<T>): Promise<T> {
    return this.#channel.use((channel) => channel.call(failure, operation));
  }

  /** Finds or declares a queue or a topic's exchange. One that exists is used as it is, whatever its arguments. */
  async ensure(destination: Destination, codeIfMissing = 'DESTINATION_NOT_FOUND'): Promise<DeclaredDestination> {
    const found = await this.#find(destination);
    if (found) return found;
    if (!this.#settings.declare) {
      const problem = `The ${describe(destination)} does not exist on RabbitMQ, and declare: false forbids creating it.`;
      throw new ProviderError(codeIfMissing, problem);
    }
    try {
      return this.#declaredFrom(await this.call(cannotDeclare(destination), (raw) => this.#declare(raw, destination)));
    } catch (error) {
      // Another client may just have declared it with other arguments.
      const other = replyCodeOf(error) === ReplyCode.PRECONDITION_FAILED && (await this.#find(destination));
      if (other) return other;
      throw error;
    }
  }

  /** Like `ensure`, but asks the broker only once, until `forget`. */
  ensureForSending(destination: Destination): Promise<DeclaredDestination> {
    const key = describe(destination);
    let known = this.#known.get(key);
    if (!known) {
      if (this.#known.size >= MAX_KNOWN) this.#known.clear();
      this.#known.set(key, (known = this.ensure(destination, 'UNROUTABLE')));
      known.catch(() => this.forget(destination));
    }
    return known;
  }

  forget(destination: Destination): void {
    this.#known.delete(describe(destination));
  }

  /** Declares a queue that the broker names, and deletes when this connection ends. */
  async createExclusiveQueue(): Promise<string> {
    const failure = { code: 'DECLARATION_FAILED', text: 'Cannot declare a temporary queue' };
    const options = { exclusive: true, durable: false, arguments: this.classicArguments() };
    return (await this.call(failure, (channel) => channel.assertQueue('', options))).queue;
  }

  classicArguments(): Record<string, unknown> {
    return { 'x-queue-type': 'classic', ...(this.#settings.queueType === 'classic' && { 'x-max-priority': 9 }) };
  }

  async #find(destination: Destination): Promise<DeclaredDestination | undefined> {
    const { kind, name } = destination;
    try {
      const reply = await this.call<object>(cannotDeclare(destination), (channel) =>
        kind === 'queue' ? channel.checkQueue(name) : channel.checkExchange(name),
      );
      return this.#declaredFrom(reply);
    } catch (error) {
      const code = replyCodeOf(error);
      if (code === ReplyCode.NOT_FOUND) return undefined;
      // It is exclusive to another connection, and still takes messages.
      if (code === ReplyCode.RESOURCE_LOCKED) return { mayBeStarting: false };
      throw error;
    }
  }

  /** Reads the broker's reply to a declaration. An exchange's has no counts, so it is never taken to be starting. */
  #declaredFrom({ messageCount, consumerCount }: Partial<Amqplib.Replies.AssertQueue>): DeclaredDestination {
    return { mayBeStarting: this.connection.majorVersion < 4 && messageCount === 0 && consumerCount === 0 };
  }

  #declare(channel: Amqplib.Channel, { kind, name }: Destination): Promise<object> {
    if (kind === 'topic') return channel.assertExchange(name, 'fanout', { durable: true });
    const { queueType, queueArguments } = this.#settings;
    // From version 4 a quorum queue drops a message after 20 deliveries, and every restart of a consumer adds one.
    const quorum = { 'x-queue-type': 'quorum', ...(this.connection.majorVersion >= 4 && { 'x-delivery-limit': -1 }) };
    const own = queueType === 'quorum' ? quorum : this.classicArguments();
    return channel.assertQueue(name, { durable: true, arguments: { ...own, ...queueArguments } });
  }
}

export function cannotDeclare(destination: Destination): AmqpFailure {
  return { code: 'DECLARATION_FAILED', text: `Cannot declare ${describe(destination)}` };
}
