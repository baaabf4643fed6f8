import { setTimeout as delay } from 'node:timers/promises';
import { ignore } from '@heddle/internal';
import { type Destination, type Message, ProviderError } from '@heddle/messaging';
import type * as Amqplib from 'amqplib';
import type { AmqpChannel, AmqpFailure } from '../amqp/amqp-channel';
import { describe } from '../topology/names';
import { AmqpDelivery } from '../wire/delivery';
import { MAX_PREFETCH } from '../wire/limits';
import type { ConsumerCancelStrategy } from './cancel-strategy';
import { UnackedDeliveries } from './unacked-deliveries';

export interface ChannelConsumerOptions {
  readonly destination: Destination;
  readonly queue: string;
  readonly prefetch: number;
  readonly hasDeliveryCounts: boolean;
  /** The client-side filter. A delivery that it rejects is acknowledged, and never reaches the listener. */
  readonly accepts: ((delivery: AmqpDelivery) => boolean) | undefined;
}

interface ChannelConsumerListener {
  push(message: Message): void;
  end(error: ProviderError): void;
}

/**
 * Limits the wait for deliveries in flight to about half a second. A consumer on standby at a single-active-consumer
 * queue would otherwise wait for ever, since it never fills its prefetch.
 */
const IN_FLIGHT_CHECKS = 32;
const UNCONFIRMED: AmqpFailure = { code: 'ACKNOWLEDGEMENT_FAILED', text: 'RabbitMQ may not have an acknowledgement' };

/**
 * One AMQP consumer on a channel of its own, which lasts from a resume to the next pause. Closing the channel puts
 * prefetched messages back in their places, where rejecting them would send them to the back of a quorum queue.
 */
export class ChannelConsumer {
  readonly unacked: UnackedDeliveries;
  readonly #canceled: AmqpFailure;
  #consuming: Promise<Amqplib.Replies.Consume> | undefined;
  #closing: Promise<void> | undefined;
  #confirmed = 0;
  #canceledByBroker = false;

  constructor(
    private readonly channel: AmqpChannel,
    private readonly options: ChannelConsumerOptions,
    private readonly cancelStrategy: ConsumerCancelStrategy,
    private readonly listener: ChannelConsumerListener,
  ) {
    this.unacked = new UnackedDeliveries(channel);
    this.#canceled = {
      code: 'CONSUMER_CANCELLED',
      text: `RabbitMQ ended the consumer of ${describe(options.destination)}`,
    };
  }

  async start(): Promise<void> {
    const { queue, prefetch } = this.options;
    const { channel, cancelStrategy, listener } = this;
    this.#consuming = channel.call(this.#canceled, async (raw) => {
      await raw.prefetch(prefetch);
      const consuming = await raw.consume(queue, (delivery) => this.#deliver(delivery), cancelStrategy.consumeOptions);
      if (cancelStrategy.limitsChannel) await this.#ping();
      return consuming;
    });
    await this.#consuming;
    void channel.closed.then(() => this.#closing ?? listener.end(channel.explain(this.#canceled)));
  }

  /**
   * Resolves once the messages that were in the queue have had time to arrive: after a round trip to the queue and one
   * to the channel.
   */
  async catchUp(): Promise<void> {
    await this.channel.call(this.#canceled, (raw) => raw.checkQueue(this.options.queue).then(() => this.#ping()));
  }

  /** Throws if the channel has closed, in which case the broker has taken back its deliveries. */
  checkOpen(): void {
    if (!this.channel.open) throw this.channel.explain(this.#canceled);
  }

  /**
   * Resolves once the broker has the acknowledgements so far. AMQP has no reply to them, so it waits for a later
   * request on the channel, which the broker answers in order.
   */
  async flush(): Promise<void> {
    await this.#closing;
    await this.#confirm(() => this.#ping());
  }

  /** Never rejects. */
  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  async #close(): Promise<void> {
    const consuming = await this.#consuming?.catch(ignore);
    if (consuming && !this.#canceledByBroker) {
      this.unacked.write();
      await this.#awaitDeliveriesInFlight().catch(ignore);
      // Cancelling waits for the queue itself, so no acknowledgement is still on its way when the channel closes.
      await this.#confirm((raw) => raw.cancel(consuming.consumerTag), true).catch(ignore);
    }
    await this.#confirm(() => this.#ping()).catch(ignore);
    await this.channel.close();
  }

  /**
   * Waits until no delivery is in flight, which is so once the prefetch is full or the queue is empty. A quorum queue
   * moves a delivery that crosses the cancellation to the back.
   */
  async #awaitDeliveriesInFlight(): Promise<void> {
    const { queue, prefetch } = this.options;
    for (let round = 0; round < IN_FLIGHT_CHECKS && this.unacked.size < prefetch; round++) {
      if ((await this.channel.raw.checkQueue(queue)).messageCount === 0) return void (await this.#ping());
      await delay(round);
    }
  }

  /**
   * Writes the pending acknowledgements, and has `request` prove their arrival. Unless `always`, it is skipped if there
   * are no new ones.
   */
  async #confirm(request: (raw: Amqplib.Channel) => Promise<unknown>, always = false): Promise<void> {
    this.unacked.write();
    const { written } = this.unacked;
    if (written === this.#confirmed && !always) return;
    await this.channel.call(UNCONFIRMED, request);
    this.#confirmed = Math.max(this.#confirmed, written);
  }

  /**
   * A round trip that changes nothing: it sets the prefetch limit that is already in force. Setting the per-consumer
   * limit would lift a channel-wide one.
   */
  #ping(): Promise<unknown> {
    const { raw } = this.channel;
    return this.cancelStrategy.limitsChannel ? raw.prefetch(MAX_PREFETCH, true) : raw.prefetch(this.options.prefetch);
  }

  #deliver(raw: Amqplib.ConsumeMessage | null): void {
    if (raw === null) {
      this.#canceledByBroker = true;
      const { code, text } = this.#canceled;
      if (!this.#closing)
        this.listener.end(new ProviderError(code, `${text}: its queue was deleted or is unavailable.`));
      return;
    }
    const { destination, hasDeliveryCounts, accepts } = this.options;
    const delivery = new AmqpDelivery(raw, destination, hasDeliveryCounts);
    // Recorded even while closing, so that no cumulative acknowledgement covers it by mistake.
    this.unacked.hold(delivery, raw);
    if (this.#closing) return;
    if (!accepts || accepts(delivery)) this.listener.push(delivery);
    else this.unacked.acknowledge(delivery);
  }
}
