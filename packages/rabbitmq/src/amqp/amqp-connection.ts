import { messageOf } from '@heddle/core';
import { ignore, settlesWithin } from '@heddle/internal';
import { type BrokerHost, ProviderError, redact } from '@heddle/messaging';
import type * as Amqplib from 'amqplib';
import { AmqpChannel, type AmqpFailure } from './amqp-channel';
import { SendWatchdog } from './send-watchdog';
import type { RabbitMqSettings } from './settings';

/** One AMQP connection. When it ends, every operation that is pending on it fails. */
export class AmqpConnection {
  /** Why it can no longer be used. */
  ended: ProviderError | undefined;
  onEnded: (error: ProviderError) => void = ignore;
  /** Called with the broker's reason when it blocks this connection, and with undefined when it unblocks it. */
  onBlocked: (reason: string | undefined) => void = ignore;

  readonly #model: Amqplib.ChannelModel;
  readonly #settings: RabbitMqSettings;
  readonly #destroySocket: () => void;
  #blocked = false;
  #unblockedAt = -Infinity;

  constructor(
    model: Amqplib.ChannelModel,
    readonly host: BrokerHost,
    settings: RabbitMqSettings,
    destroySocket: () => void,
  ) {
    this.#model = model;
    this.#settings = settings;
    this.#destroySocket = destroySocket;
    const lose = (cause: unknown): void => {
      const reason = cause ?? 'it was closed';
      this.drop(this.explain({ code: 'CONNECTION_LOST', text: 'The connection to RabbitMQ was lost' }, reason));
    };
    model.on('error', lose).on('close', lose);
    model.on('blocked', (reason) => this.#setBlocked(reason)).on('unblocked', () => this.#setBlocked(undefined));
  }

  get majorVersion(): number {
    return parseInt(this.#model.connection.serverProperties.version, 10);
  }

  openChannel(): Promise<AmqpChannel> {
    return this.#open(() => this.#model.createChannel());
  }

  openConfirmChannel(): Promise<AmqpChannel<Amqplib.ConfirmChannel>> {
    return this.#open(() => this.#model.createConfirmChannel());
  }

  /** The error for an operation that failed. If the connection has ended, that is the real reason. */
  explain({ code, text }: AmqpFailure, cause: unknown): ProviderError {
    if (this.ended) return this.ended;
    const reason = messageOf(cause);
    const redacted = redact(reason, [this.#settings.password]);
    const replyCode = (cause as { code?: unknown } | undefined)?.code;
    const safeCause = redacted === reason ? cause : Object.assign(new Error(redacted), { code: replyCode });
    return new ProviderError(code, `${text}: ${redacted}.`, { cause: safeCause });
  }

  /**
   * Waits for a step of closing, and drops the connection if it outlasts `closeTimeout`. On a blocked connection it
   * does not wait, since the broker is not reading.
   */
  async awaitClosing(step: Promise<unknown>): Promise<void> {
    const { closeTimeout } = this.#settings;
    if (this.#blocked) return void step.catch(ignore);
    if (await settlesWithin(step, closeTimeout)) return;
    this.#dropUnresponsive(`gave no answer in ${closeTimeout} ms`);
  }

  /** Drops the connection if `request` outlasts `connectTimeout`, as one for a quorum queue without a leader does. */
  async expectAnswer(request: Promise<void>, what: string): Promise<void> {
    const { connectTimeout } = this.#settings;
    if (await settlesWithin(request, connectTimeout)) return request;
    this.#dropUnresponsive(`did not answer ${what} within the connectTimeout of ${connectTimeout} ms`);
    throw this.ended!;
  }

  /**
   * Makes a watchdog that drops the connection when sends go unanswered outside an alarm. A recovering queue can
   * silently lose a message while heartbeats go on, and its channel then stays stuck.
   */
  createSendWatchdog(): SendWatchdog {
    const { sendTimeout } = this.#settings;
    return new SendWatchdog(
      sendTimeout,
      () => this.#blocked || performance.now() - this.#unblockedAt < sendTimeout,
      () => this.#dropUnresponsive(`did not answer a send within the sendTimeout of ${sendTimeout} ms`),
    );
  }

  /** Close its channels first: amqplib lets this request overtake whatever they have still to write. */
  async close(reason: ProviderError): Promise<void> {
    if (this.ended) return;
    this.#end(reason);
    await this.awaitClosing(this.#model.close());
    this.#destroySocket();
  }

  drop(reason: ProviderError): void {
    this.#destroySocket();
    if (!this.ended) this.#end(reason);
  }

  #dropUnresponsive(why: string): void {
    this.drop(new ProviderError('CONNECTION_LOST', `The connection to RabbitMQ was dropped: the broker ${why}.`));
  }

  #end(reason: ProviderError): void {
    this.ended = reason;
    this.onBlocked(undefined);
    this.onEnded(reason);
  }

  #setBlocked(reason: string | undefined): void {
    this.#blocked = reason !== undefined;
    if (!this.#blocked) this.#unblockedAt = performance.now();
    if (!this.ended) this.onBlocked(reason);
  }

  async #open<C extends Amqplib.Channel>(create: () => Promise<C>): Promise<AmqpChannel<C>> {
    if (this.ended) throw this.ended;
    const failure = { code: 'CHANNEL_FAILED', text: 'Cannot open a channel to RabbitMQ' };
    try {
      return new AmqpChannel(await create(), (what, cause) => this.explain(what, cause));
    } catch (cause) {
      throw this.explain(failure, cause);
    }
  }
}
