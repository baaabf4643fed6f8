import { ignore } from '@heddle/internal';
import { type Destination, ProviderError, queue } from '@heddle/messaging';
import { type AmqpChannel, ReplyCode, replyCodeOf } from '../amqp/amqp-channel';
import type { AmqpConnection } from '../amqp/amqp-connection';
import { cannotDeclare } from './declarer';
import { describe } from './names';

/**
 * The sole right to a subscription that is not shared. The subscription's own queue cannot grant that: a paused
 * consumer is not consuming it, and a quorum queue ignores the `exclusive` flag. So the lock is an empty exclusive
 * queue, which keeps other connections out and ends with this one, and an exclusive consumer on it, which keeps other
 * sessions out.
 */
export class SubscriptionLock {
  private constructor(
    private readonly channel: AmqpChannel,
    private readonly name: string,
  ) {}

  /** Gives undefined if another consumer holds the lock. */
  static async tryAcquire(connection: AmqpConnection, name: string): Promise<SubscriptionLock | undefined> {
    const failure = cannotDeclare(queue(name));
    const channel = await connection.openChannel();
    const options = { exclusive: true, durable: false, arguments: { 'x-queue-type': 'classic' } };
    try {
      await channel.call(failure, (raw) => raw.assertQueue(name, options));
      await channel.call(failure, (raw) => raw.consume(name, ignore, { exclusive: true }));
      return new SubscriptionLock(channel, name);
    } catch (error) {
      if (replyCodeOf(error) === ReplyCode.RESOURCE_LOCKED || String(error).includes('in exclusive use')) return;
      throw error;
    }
  }

  /** Never rejects. */
  async release(): Promise<void> {
    await this.channel.raw.deleteQueue(this.name).catch(ignore);
    await this.channel.close();
  }
}

export function inUse(subscription: string, topic: Destination): ProviderError {
  const problem = `The subscription "${subscription}" to ${describe(topic)} already has a consumer.`;
  return new ProviderError('SUBSCRIPTION_IN_USE', problem);
}
