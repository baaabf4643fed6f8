import { randomUUID } from 'node:crypto';
import { HeddleError } from '@heddle/core';
import { ignore, refuseOptions, settlesWithin, startTimeLimit } from '@heddle/internal';
import { requireCapability, requireQos } from '../connections/require-capability';
import { SharedConnection } from '../connections/shared-connection';
import { decode } from '../conversion/payload';
import type { ConsumerOptions } from '../provider/consumer';
import type { MessageOptions } from '../provider/create-message';
import type { Destination } from '../provider/destination';
import type { Message, OutgoingMessage } from '../provider/message';
import { compileSelector } from '../selector/selector';
import { ListenerScope } from './listener-scope';
import { receiveOne } from './receive-one';
import { ReplyQueue } from './reply-queue';
import { SendPipeline } from './send-pipeline';
import { SessionPool } from './session-pool';
import {
  checkCall,
  type MessageTemplateOptions,
  type ReceiveOptions,
  type RequestOptions,
  type SendOptions,
  templateProblems,
} from './template-options';

/**
 * Sends and receives messages over one connection, which it opens on first use and again after a loss. A name stands
 * for a queue, except in `publish`. Inside a transacted listener, or a database transaction that the provider or an
 * outbox can join, its sends take effect when that commits.
 */
export class MessageTemplate {
  readonly #options: MessageTemplateOptions;
  readonly #sending: SendPipeline;
  readonly #connection: SharedConnection;
  readonly #sessions: SessionPool;
  readonly #replies: ReplyQueue;
  /** The sends and receives that `close` waits for, and the waits that it cuts short. */
  readonly #unfinished = new Set<Promise<unknown>>();
  readonly #waits = new Set<AbortController>();
  #closed: Promise<void> | undefined;

  constructor(options: MessageTemplateOptions) {
    refuseOptions('MessageTemplate', templateProblems(options ?? {}));
    const { connectionFactory, clientId, sessionPoolSize = 8, maxWaitingSends = 100_000 } = options;
    requireQos(connectionFactory, options);
    this.#options = options;
    this.#sending = new SendPipeline(options);
    this.#connection = new SharedConnection(connectionFactory, { clientId });
    this.#sessions = new SessionPool(this.#connection, { sessions: sessionPoolSize, waitingSends: maxWaitingSends });
    this.#replies = new ReplyQueue(this.#connection);
  }

  /** Resolves once the broker has the message. Sends to one destination keep the order of the calls. */
  async send(destination: Destination | string, payload: unknown, options: SendOptions = {}): Promise<void> {
    checkCall('send', options);
    await this.#send(destination, [this.#encode(payload, options)], false, options.signal);
  }

  /** Like `send`, but a name stands for a topic. */
  async publish(topic: Destination | string, payload: unknown, options: SendOptions = {}): Promise<void> {
    checkCall('publish', options);
    await this.#send(topic, [this.#encode(payload, options)], true, options.signal);
  }

  /**
   * Sends one message for each payload, in order, and resolves once the broker has them all. Nothing is sent if one
   * cannot be encoded; after a provider error, some may have arrived.
   */
  async sendBatch(
    destination: Destination | string,
    payloads: Iterable<unknown>,
    options: Omit<SendOptions, 'messageId'> = {},
  ): Promise<void> {
    const isOnePayload = typeof payloads === 'string' || ArrayBuffer.isView(payloads);
    if (isOnePayload || typeof payloads?.[Symbol.iterator] !== 'function') {
      throw new HeddleError('INVALID_MESSAGE', 'sendBatch needs an array or other iterable of payloads.');
    }
    checkCall('sendBatch', options);
    const messages = Array.from(payloads, (payload) => this.#encode(payload, options));
    if (messages.length > 0) await this.#send(destination, messages, false, options.signal);
  }

  /** Consumes one message and gives its payload, or undefined at the time-out. One that cannot be decoded stays. */
  receive<T = unknown>(source: Destination | string, options: ReceiveOptions = {}): Promise<T | undefined> {
    return this.#receive(source, options, (message) => decode(message, this.#sending.converter) as T);
  }

  /** Like `receive`, but gives the whole message, not decoded. */
  receiveMessage(source: Destination | string, options: ReceiveOptions = {}): Promise<Message | undefined> {
    return this.#receive(source, options, (message) => message);
  }

  /**
   * Sends a message and gives the payload of its reply, or rejects with `REQUEST_TIMEOUT`. It never joins a
   * transaction, since the reply could then only come after the commit.
   */
  async request<T = unknown>(
    destination: Destination | string,
    payload: unknown,
    options: RequestOptions = {},
  ): Promise<T> {
    checkCall('request', options);
    const { timeout = this.#options.requestTimeout ?? 30_000, messageId = randomUUID() } = options;
    requireCapability(this.#options.connectionFactory, 'temporaryQueues', 'request');
    // Some responders copy the correlation id and some the message id, so by default they are the same.
    const { correlationId = messageId } = options;
    const message = this.#encode(payload, { ...options, messageId, correlationId });
    const reply = await this.#wait(options.signal, async (wait) => {
      const expire = (): void => wait.abort(new HeddleError('REQUEST_TIMEOUT', `No reply came within ${timeout} ms.`));
      const timer = startTimeLimit(timeout, expire);
      const send = (replyTo: Destination): Promise<void> =>
        this.#sending.send(this.#sessions.sender(wait.signal), destination, [
          { ...message, headers: { ...message.headers, replyTo } },
        ]);
      return this.#replies.exchange(correlationId, send, wait.signal).finally(() => clearTimeout(timer));
    });
    return decode(reply, this.#sending.converter) as T;
  }

  /** Rejects waiting receives and requests, lets sends under way finish within `closeTimeout`, and disconnects. */
  close(): Promise<void> {
    for (const wait of this.#waits) wait.abort(closedError());
    const finished = Promise.allSettled(this.#unfinished);
    return (this.#closed ??= settlesWithin(finished, this.#options.closeTimeout ?? 5000).then(() =>
      this.#connection.close(),
    ));
  }

  /** The same as `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #encode(payload: unknown, options: MessageOptions): OutgoingMessage {
    return this.#sending.encode(payload, options, this.#options);
  }

  #send(
    target: Destination | string,
    messages: OutgoingMessage[],
    pubSub: boolean,
    signal?: AbortSignal,
  ): Promise<void> {
    if (this.#closed) throw closedError();
    signal?.throwIfAborted();
    const database = this.#sending.databaseSender();
    const listener = ListenerScope.current(this.#options.connectionFactory);
    const sender = database ?? listener?.session ?? this.#sessions.sender(signal);
    const send = (): Promise<void> => this.#sending.send(sender, target, messages, pubSub);
    return this.#track(listener ? listener.join(send) : send());
  }

  async #receive<T>(
    source: Destination | string,
    options: ReceiveOptions,
    convert: (message: Message) => T,
  ): Promise<T | undefined> {
    checkCall('receive', options);
    const { timeout = this.#options.receiveTimeout ?? 1000, selector } = options;
    const listener = ListenerScope.current(this.#options.connectionFactory);
    const transaction = listener?.session.transacted ? listener : undefined;
    const receive = (): Promise<T | undefined> =>
      this.#wait(options.signal, async (wait) => {
        const { signal } = wait;
        transaction?.abortOnFailure(wait);
        try {
          const consumer = await this.#consumerOf(source, selector);
          return await receiveOne(this.#connection, {
            consumer,
            timeout: timeout === Infinity ? -1 : timeout,
            signal,
            convert,
            transaction,
          });
        } catch (error) {
          this.#sending.destinations.forget(source, false);
          throw error;
        }
      });
    return this.#track(transaction ? transaction.join(receive) : receive());
  }

  async #consumerOf(source: Destination | string, selector: string | undefined): Promise<ConsumerOptions> {
    const { connectionFactory, clientId } = this.#options;
    const destination = await this.#sending.destinations.resolve(source, false);
    const consumer = { destination, selector: selector?.trim() || undefined, prefetch: 1 };
    if (destination.kind === 'topic') requireCapability(connectionFactory, 'topics', 'Receiving from a topic');
    if (consumer.selector) {
      compileSelector(consumer.selector);
      requireCapability(connectionFactory, `${destination.kind}Selectors`, 'selector');
    }
    connectionFactory.checkConsumer?.(consumer, { clientId });
    return consumer;
  }

  /** Runs a wait that both the caller's signal and `close` can abort. */
  async #wait<T>(signal: AbortSignal | undefined, work: (wait: AbortController) => Promise<T>): Promise<T> {
    if (this.#closed) throw closedError();
    signal?.throwIfAborted();
    const wait = new AbortController();
    const abort = (): void => wait.abort(signal?.reason);
    signal?.addEventListener('abort', abort);
    this.#waits.add(wait);
    try {
      return await work(wait);
    } finally {
      signal?.removeEventListener('abort', abort);
      this.#waits.delete(wait);
    }
  }

  #track<T>(operation: Promise<T>): Promise<T> {
    this.#unfinished.add(operation);
    void operation.catch(ignore).then(() => this.#unfinished.delete(operation));
    return operation;
  }
}

function closedError(): HeddleError {
  return new HeddleError('CLOSED', 'The MessageTemplate has been closed.');
}
