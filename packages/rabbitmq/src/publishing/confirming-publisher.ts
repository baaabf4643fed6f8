import { setTimeout as delay } from 'node:timers/promises';
import { type BackOff, delayAfter } from '@heddle/internal';
import type * as Amqplib from 'amqplib';
import type { AmqpChannel } from '../amqp/amqp-channel';
import { ReopeningChannel } from '../amqp/reopening-channel';
import type { AmqpDeclarer } from '../topology/declarer';
import type { AmqpPublication } from '../wire/publication';
import { type PublishBatch, unroutable } from './publish-batch';

const REFUSED = 'the broker refused a message, as it does when a queue is full or unavailable';
/** How a queue that may still be starting is offered a message again: for about 5 seconds in all. */
const STARTING_BACK_OFF: BackOff = { initialInterval: 20, jitter: 0 };
const STARTING_RETRIES = 8;

/** Publishes in the order of the calls, and resolves each once the broker has confirmed all of its messages. */
export class ConfirmingPublisher {
  readonly #channel = new ReopeningChannel(() => this.#openChannel());
  /** The batches that await confirms, and whether the broker has returned a message of theirs as unroutable. */
  readonly #returned = new Map<PublishBatch, boolean>();

  constructor(
    private readonly declarer: AmqpDeclarer,
    /** Called when part of a batch has been confirmed. */
    private readonly onProgress: (batch: PublishBatch) => void,
  ) {}

  async send(batch: PublishBatch): Promise<void> {
    const { destination } = batch;
    try {
      const { channel, confirmed } = await this.#channel.use(async (channel) => {
        const declared = batch.temporary ? undefined : await this.declarer.ensureForSending(destination);
        this.#returned.set(batch, false);
        let { publications } = batch;
        if (declared?.mayBeStarting) {
          if (!(await this.#publishFirst(channel, batch))) return { channel, confirmed: false };
          declared.mayBeStarting = false;
          publications = publications.slice(1);
        }
        // The promise is wrapped in an object, so that the next send does not wait for these confirms.
        return { channel, confirmed: publications.length === 0 || this.#publish(channel, batch, publications) };
      });
      if (!(await confirmed)) throw channel.explain(batch.failure, channel.open ? REFUSED : undefined);
      if (this.#returned.get(batch)) throw unroutable(destination);
    } catch (error) {
      this.declarer.forget(destination);
      throw error;
    } finally {
      this.#returned.delete(batch);
    }
  }

  close(): Promise<void> {
    return this.#channel.close();
  }

  /**
   * Publishes a batch's first message until a starting queue takes it. Nothing else is published meanwhile, so that no
   * later message overtakes it.
   */
  async #publishFirst(channel: AmqpChannel<Amqplib.ConfirmChannel>, batch: PublishBatch): Promise<boolean> {
    const first = batch.publications.slice(0, 1);
    for (let failures = 1; failures <= STARTING_RETRIES; failures++) {
      if (await this.#publish(channel, batch, first)) return true;
      if (!channel.open) return false;
      await delay(delayAfter(failures, STARTING_BACK_OFF));
    }
    return this.#publish(channel, batch, first);
  }

  /** Publishes, and resolves with whether the broker confirmed every message. */
  #publish(
    channel: AmqpChannel<Amqplib.ConfirmChannel>,
    batch: PublishBatch,
    publications: readonly AmqpPublication[],
  ): Promise<boolean> {
    const { route } = batch;
    return new Promise((resolve) => {
      let waiting = publications.length;
      const confirm = (error: unknown): void => {
        if (error || --waiting === 0) resolve(!error);
        else this.onProgress(batch);
      };
      try {
        for (const { content, options } of publications) {
          channel.raw.publish(route.exchange, route.routingKey, content, options, confirm);
        }
      } catch {
        // The channel has closed. The caller gets the reason from `channel.explain`.
        resolve(false);
      }
    });
  }

  async #openChannel(): Promise<AmqpChannel<Amqplib.ConfirmChannel>> {
    const channel = await this.declarer.connection.openConfirmChannel();
    channel.raw.on('return', (message) => this.#noteReturn(message));
    return channel;
  }

  /**
   * Marks the sends to a queue as failed when the broker returns a message, which it still confirms afterwards. A
   * return has no sequence number, so every unconfirmed send to that queue fails: the queue is gone, with whatever had
   * reached it.
   */
  #noteReturn({ fields }: Amqplib.Message): void {
    for (const batch of this.#returned.keys()) {
      if (batch.route.routingKey === fields.routingKey) this.#returned.set(batch, true);
    }
  }
}
