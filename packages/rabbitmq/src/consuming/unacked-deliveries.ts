import type { Message } from '@heddle/messaging';
import type * as Amqplib from 'amqplib';
import type { AmqpChannel } from '../amqp/amqp-channel';

/**
 * The unsettled deliveries of one channel. It acknowledges in as few frames as it can, once per turn of the event loop.
 */
export class UnackedDeliveries {
  /** Counts the settlements written so far. */
  written = 0;
  /** amqplib's message for each of ours. Delivery tags rise, so the first entry has the lowest. */
  readonly #held = new Map<Message, Amqplib.Message>();
  #acknowledged: Amqplib.Message[] = [];
  #scheduled: NodeJS.Immediate | undefined;

  constructor(private readonly channel: AmqpChannel) {}

  get size(): number {
    return this.#held.size;
  }

  hold(message: Message, raw: Amqplib.Message): void {
    this.#held.set(message, raw);
  }

  holds(message: Message): boolean {
    return this.#held.has(message);
  }

  acknowledge(message: Message): void {
    const delivery = this.#held.get(message);
    if (!delivery) return;
    this.#held.delete(message);
    this.#acknowledged.push(delivery);
    this.#scheduled ??= setImmediate(() => this.write());
  }

  /** Gives a message back to its queue, or else to the queue's dead-letter exchange if it has one. */
  reject(message: Message, { requeue }: { readonly requeue: boolean }): void {
    const delivery = this.#held.get(message);
    if (!delivery) return;
    this.#held.delete(message);
    this.#send((raw) => raw.reject(delivery, requeue));
  }

  /**
   * Writes the pending acknowledgements. A cumulative one covers every tag up to its own, so it serves only the tags
   * below the oldest that is still held. The rest go singly.
   */
  write(): void {
    clearImmediate(this.#scheduled);
    this.#scheduled = undefined;
    const done = this.#acknowledged;
    if (done.length === 0) return;
    this.#acknowledged = [];
    const [oldestHeld] = this.#held.values();
    const limit = oldestHeld ? tagOf(oldestHeld) : Infinity;
    this.#send((raw) => {
      let upTo: Amqplib.Message | undefined;
      for (const delivery of done) {
        if (tagOf(delivery) < limit && (!upTo || tagOf(delivery) > tagOf(upTo))) upTo = delivery;
      }
      if (upTo) raw.ack(upTo, true);
      for (const delivery of done) if (tagOf(delivery) > limit) raw.ack(delivery);
    });
  }

  #send(frames: (raw: Amqplib.Channel) => void): void {
    this.written++;
    try {
      if (this.channel.open) frames(this.channel.raw);
    } catch {
      // The connection is closing. The broker delivers these messages again, and a flush reports it.
    }
  }
}

function tagOf(delivery: Amqplib.Message): number {
  return delivery.fields.deliveryTag;
}
