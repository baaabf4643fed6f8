import { detached, ignore } from '@heddle/internal';
import { queue } from '@heddle/messaging';
import type { AmqpChannel } from '../amqp/amqp-channel';
import { type AmqpDeclarer, cannotDeclare } from './declarer';
import type { SubscriptionQueues } from './names';

/** How long the queues outlast their last consumer, should it crash. */
const LEASE = 60_000;

/**
 * A consumer's membership of a shared subscription that is not durable. An auto-delete queue would be deleted as soon
 * as all its consumers paused. So each member consumes a second, empty queue, by which the members are counted, and
 * keeps the queue with the messages from expiring.
 */
export class SubscriptionMembership {
  readonly #renewal: NodeJS.Timeout;

  private constructor(
    private readonly channel: AmqpChannel,
    private readonly queues: SubscriptionQueues,
    private readonly consumerTag: string,
  ) {
    const renew = (): void => void channel.raw.checkQueue(queues.messages).catch(ignore);
    this.#renewal = detached(() => setInterval(renew, LEASE / 4).unref());
  }

  static async join(declarer: AmqpDeclarer, queues: SubscriptionQueues): Promise<SubscriptionMembership> {
    const { connection } = declarer;
    // Version 4 is phasing out queues that are neither durable nor exclusive.
    const options = { durable: connection.majorVersion >= 4, expires: LEASE, arguments: declarer.classicArguments() };
    const channel = await connection.openChannel();
    return channel.call(cannotDeclare(queue(queues.messages)), async (raw) => {
      await raw.assertQueue(queues.members, options);
      const { consumerTag } = await raw.consume(queues.members, ignore);
      await raw.assertQueue(queues.messages, options);
      return new SubscriptionMembership(channel, queues, consumerTag);
    });
  }

  /** The last member to leave deletes the queues. Never rejects. */
  async leave(): Promise<void> {
    const { raw } = this.channel;
    const { members, messages } = this.queues;
    clearInterval(this.#renewal);
    try {
      await raw.cancel(this.consumerTag);
      if ((await raw.checkQueue(members)).consumerCount === 0) {
        await raw.deleteQueue(members, { ifUnused: true });
        await raw.deleteQueue(messages, { ifUnused: true });
      }
    } catch {
      // Another consumer has just joined, or the connection has ended and the queues will expire.
    }
    await this.channel.close();
  }
}
