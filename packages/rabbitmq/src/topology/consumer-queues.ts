import { ignore } from '@heddle/internal';
import { type ConsumerOptions, type Destination, queue, type Subscription } from '@heddle/messaging';
import { ReplyCode, replyCodeOf } from '../amqp/amqp-channel';
import { isBrokerNamed } from '../wire/reply-address';
import { type AmqpDeclarer, cannotDeclare } from './declarer';
import { describe, subscriptionQueues } from './names';
import { inUse, SubscriptionLock } from './subscription-lock';
import { SubscriptionMembership } from './subscription-membership';

/** The queue that a consumer reads. */
export interface ConsumerQueue {
  readonly queue: string;
  /** Frees the subscription for other consumers, and ends it if it is not durable. Never rejects. */
  release(): Promise<void>;
}

interface ConsumerQueueSettings {
  readonly clientId: string | undefined;
  readonly declare: boolean;
}

/** Steps that undo what has been set up, oldest first. None rejects. */
type QueueCleanups = (() => Promise<void>)[];

/** Finds or creates the queues that consumers read: the destination itself, or a subscription bound to a topic. */
export class ConsumerQueues {
  constructor(
    private readonly declarer: AmqpDeclarer,
    private readonly settings: ConsumerQueueSettings,
  ) {}

  async open({ destination, subscription }: ConsumerOptions): Promise<ConsumerQueue> {
    const cleanups: QueueCleanups = [];
    const release = async (): Promise<void> => {
      for (const undo of cleanups.toReversed()) await undo();
    };
    try {
      if (destination.kind === 'topic')
        return { queue: await this.#subscribe(destination, subscription, cleanups), release };
      if (!destination.temporary && !isBrokerNamed(destination.name)) await this.declarer.ensure(destination);
      return { queue: destination.name, release };
    } catch (error) {
      await release();
      throw error;
    }
  }

  async unsubscribe(topic: Destination, name: string, shared: boolean): Promise<void> {
    const { messages, members } = subscriptionQueues(topic, { name, shared, durable: true }, this.settings.clientId);
    const failure = { code: 'DECLARATION_FAILED', text: `Cannot delete the subscription "${name}"` };
    const lock = shared || !this.settings.declare ? undefined : await this.#lock(members, name, topic);
    try {
      // A quorum queue cannot be deleted on the condition that it is unused.
      const { consumerCount } = await this.declarer.call(failure, (channel) => channel.checkQueue(messages));
      if (consumerCount > 0) throw inUse(name, topic);
      await this.declarer.call(failure, (channel) => channel.deleteQueue(messages));
    } catch (error) {
      if (replyCodeOf(error) !== ReplyCode.NOT_FOUND) throw error;
    } finally {
      await lock?.release();
    }
  }

  async #subscribe(
    topic: Destination,
    subscription: Subscription | undefined,
    cleanups: QueueCleanups,
  ): Promise<string> {
    const name = subscription ? await this.#namedQueue(topic, subscription, cleanups) : await this.#ownQueue(cleanups);
    if (!this.settings.declare) return name;
    await this.declarer.ensure(topic);
    // On an existing topic exchange `#` matches everything, and on a direct one the empty key matches what we send.
    const failure = { code: 'DECLARATION_FAILED', text: `Cannot subscribe to ${describe(topic)}` };
    await this.declarer.call(failure, (channel) =>
      Promise.all(['#', ''].map((key) => channel.bindQueue(name, topic.name, key))),
    );
    return name;
  }

  async #namedQueue(topic: Destination, subscription: Subscription, cleanups: QueueCleanups): Promise<string> {
    const queues = subscriptionQueues(topic, subscription, this.settings.clientId);
    if (!subscription.shared && this.settings.declare) {
      const lock = await this.#lock(queues.members, subscription.name, topic);
      cleanups.push(() => lock.release());
    }
    if (subscription.durable) {
      await this.declarer.ensure(queue(queues.messages));
    } else if (subscription.shared) {
      const membership = await SubscriptionMembership.join(this.declarer, queues);
      cleanups.push(() => membership.leave());
    } else {
      return this.#ownQueue(cleanups);
    }
    return queues.messages;
  }

  async #ownQueue(cleanups: QueueCleanups): Promise<string> {
    const name = await this.declarer.createExclusiveQueue();
    const failure = cannotDeclare(queue(name));
    cleanups.push(() => this.declarer.call(failure, (channel) => channel.deleteQueue(name)).then(ignore, ignore));
    return name;
  }

  async #lock(members: string, subscription: string, topic: Destination): Promise<SubscriptionLock> {
    const lock = await SubscriptionLock.tryAcquire(this.declarer.connection, members);
    if (!lock) throw inUse(subscription, topic);
    return lock;
  }
}
