import { ignore } from '@heddle/internal';
import { type Consumer, type Destination, type Message, PrefetchBuffer, ProviderError } from '@heddle/messaging';
import type { SubscriptionPlan } from '../mapping/subscription-plan';
import type { StompFrame, StompHeaders } from '../stomp/frame';
import type { StompConnection, StompErrorHandler } from '../stomp/stomp-connection';

/**
 * The least time that a receive waits if it has to subscribe first, since the broker never says that a queue is empty.
 */
const RESUME_GRACE = 250;

interface StompDelivery {
  readonly message: Message;
  readonly ackId: string;
}

export interface ActiveMqConsumerSetup {
  readonly destination: Destination;
  readonly plan: SubscriptionPlan;
  readonly prefetch: number;
  readonly read: (frame: StompFrame) => Message;
}

/**
 * A STOMP subscription cannot be paused, and gives prefetched messages back only when it ends. So pausing and resuming
 * both subscribe anew. A paused consumer has a prefetch of 0, which keeps its subscription active and takes nothing.
 */
export class ActiveMqConsumer implements Consumer {
  /** The acknowledgement id of each message that has been received and not yet settled. */
  readonly held = new Map<Message, string>();
  readonly #buffer = new PrefetchBuffer<StompDelivery>();
  #subscriptionIds: string[] = [];
  #receiving = false;
  /** When it last paused. A message that was sent later cannot have been prefetched and given back. */
  #pausedAt = 0;
  #closed: Promise<void> | undefined;

  constructor(
    private readonly connection: StompConnection,
    private readonly setup: ActiveMqConsumerSetup,
  ) {}

  get prefetched(): number {
    return this.#buffer.size;
  }

  get open(): boolean {
    return this.#closed === undefined;
  }

  start(): Promise<void> {
    return this.#subscribe({ receiving: !this.setup.plan.retainsMessages });
  }

  poll(): Message | undefined {
    return this.#hold(this.#buffer.poll());
  }

  async receive(timeout: number, signal?: AbortSignal): Promise<Message | undefined> {
    if (!this.#receiving && this.open && !signal?.aborted) {
      this.#subscribe({ receiving: true }).catch((error: Error) => this.end(error));
      if (timeout >= 0) timeout = Math.max(timeout, RESUME_GRACE);
    }
    const delivery = await this.#buffer.receive(timeout, signal);
    return this.open ? this.#hold(delivery) : undefined;
  }

  /**
   * Delivers a message again from the client's buffer, because NACK would send it to the broker's dead-letter queue.
   */
  redeliver(message: Message): void {
    const ackId = this.held.get(message);
    if (ackId === undefined) return;
    this.held.delete(message);
    this.#buffer.unshift({ message: { ...message, redelivered: true }, ackId });
  }

  async pause(): Promise<void> {
    if (this.#receiving && this.open && this.setup.plan.retainsMessages) await this.#subscribe({ receiving: false });
  }

  close(): Promise<void> {
    this.end();
    return (this.#closed ??= this.connection.awaitClosing(this.#unsubscribe()));
  }

  /** Ends receiving in the client, and sends nothing to the broker. */
  end(error?: Error): void {
    this.#buffer.end(error);
    this.held.clear();
  }

  #hold(delivery: StompDelivery | undefined): Message | undefined {
    if (delivery) this.held.set(delivery.message, delivery.ackId);
    return delivery?.message;
  }

  async #subscribe({ receiving }: { receiving: boolean }): Promise<void> {
    const { plan, prefetch } = this.setup;
    this.#receiving = receiving;
    if (!receiving) this.#pausedAt = Date.now();
    const add = (headers: StompHeaders, onMessage: (frame: StompFrame) => void): Promise<void> => {
      const id = this.connection.nextId();
      this.#subscriptionIds.push(id);
      const sized = { ...headers, 'activemq.prefetchSize': String(receiving ? prefetch : 0) };
      return this.connection.subscribe(id, sized, onMessage, this.#refused);
    };
    await Promise.all([
      this.#unsubscribe(),
      add(plan.headers, (frame) => this.#onMessage(frame)),
      plan.discard && add(plan.discard, ignore),
    ]);
  }

  #unsubscribe(): Promise<unknown> {
    this.#buffer.drain();
    this.held.clear();
    return Promise.all(this.#subscriptionIds.splice(0).map((id) => this.connection.unsubscribe(id)));
  }

  #onMessage(frame: StompFrame): void {
    const ackId = frame.headers.get('ack') ?? '';
    // The message is too large to hold or to copy as a dead letter, so NACK has the broker move it to its own
    // dead-letter queue.
    if (frame.oversized) return this.connection.post('NACK', { id: ackId });
    const message = this.setup.read(frame);
    const maybeRedelivered = this.setup.plan.hidesRedelivery && (message.headers.timestamp ?? 0) <= this.#pausedAt;
    this.#buffer.push({ message: maybeRedelivered ? { ...message, redelivered: true } : message, ackId });
  }

  readonly #refused: StompErrorHandler = (reason) => {
    const { kind, name } = this.setup.destination;
    const message = `ActiveMQ refused a consumer of the ${kind} "${name}": ${reason}.`;
    if (/Durable consumer is in use/.test(reason)) return new ProviderError('SUBSCRIPTION_IN_USE', message);
    return new ProviderError('CONSUMER_REFUSED', message);
  };
}
