import { queue } from '@heddle/messaging';
import type { AmqpChannel } from '../amqp/amqp-channel';
import { ReopeningChannel } from '../amqp/reopening-channel';
import { commit, selectTransactions } from '../amqp/tx';
import type { AmqpDeclarer } from '../topology/declarer';
import { type PublishBatch, unroutable } from './publish-batch';

const NOT_COMMITTED = { code: 'COMMIT_FAILED', text: 'RabbitMQ did not commit every message of a transaction' };

/** Publishes batches in one AMQP transaction. Transactions and confirms cannot share a channel. */
export class TransactionalPublisher {
  readonly #channel = new ReopeningChannel(() => this.#openChannel());
  #returnedFrom: string | undefined;

  constructor(private readonly declarer: AmqpDeclarer) {}

  /** After a rejection some of the messages may have arrived, since RabbitMQ commits queue by queue. */
  async commit(batches: readonly PublishBatch[]): Promise<void> {
    try {
      await this.#channel.use((channel) => this.#publish(channel, batches));
    } catch (error) {
      for (const { destination } of batches) this.declarer.forget(destination);
      throw error;
    }
  }

  close(): Promise<void> {
    return this.#channel.close();
  }

  async #publish(channel: AmqpChannel, batches: readonly PublishBatch[]): Promise<void> {
    this.#returnedFrom = undefined;
    await channel.call(NOT_COMMITTED, (raw) => {
      for (const { route, publications } of batches) {
        for (const { content, options } of publications)
          raw.publish(route.exchange, route.routingKey, content, options);
      }
      return commit(raw);
    });
    if (this.#returnedFrom !== undefined) throw unroutable(queue(this.#returnedFrom));
  }

  async #openChannel(): Promise<AmqpChannel> {
    const channel = await this.declarer.connection.openChannel();
    channel.raw.on('return', ({ fields }) => (this.#returnedFrom = fields.routingKey));
    await channel.call(NOT_COMMITTED, selectTransactions);
    return channel;
  }
}
