import { randomUUID } from 'node:crypto';
import type { ConsumerOptions, Subscription } from '../provider/consumer';
import { describeDestination, type Destination } from '../provider/destination';
import { ProviderError } from '../provider/provider-error';
import { compileSelector, type Selector } from '../selector/selector';
import { BrokerAddress, type ClientIdentity } from './broker-address';
import type { MessageQueue } from './message-queue';
import type { BrokerLimits } from './options';

/** The queue that a consumer reads, and how it leaves it. */
export interface QueueAttachment {
  readonly queue: MessageQueue;
  /** Applied when a message is taken. A topic's selector is not here, since it is applied when one is sent. */
  readonly selector?: Selector;
  /** Called once the consumer has left the queue. */
  readonly detach: () => void;
}

const QUEUE = 'queue';

/** Every queue, topic and subscription of a broker. An empty one without consumers is removed, unless it is durable. */
export class DestinationRegistry {
  readonly #queues = new Map<string, BrokerAddress>();
  readonly #topics = new Map<string, BrokerAddress>();

  constructor(readonly limits: BrokerLimits) {}

  /** Where a message goes. A topic without subscriptions, or a temporary queue that has ended, has no address. */
  route(destination: Destination): BrokerAddress | undefined {
    if (destination.kind === 'topic') return this.#topics.get(destination.name);
    return this.#queues.get(destination.name) ?? (destination.temporary ? undefined : this.#create(destination));
  }

  queue(name: string): MessageQueue | undefined {
    return this.#queues.get(name)?.bind(QUEUE).queue;
  }

  createTemporaryQueue(owner: ClientIdentity): Destination {
    return this.#create({ kind: 'queue', name: `temporary.${randomUUID()}`, temporary: true }, owner).destination;
  }

  deleteQueue(name: string): void {
    this.#queues.get(name)?.unbind(QUEUE);
    this.#queues.delete(name);
  }

  attach(options: ConsumerOptions, client: ClientIdentity): QueueAttachment {
    const selector = options.selector ? compileSelector(options.selector) : undefined;
    return options.destination.kind === 'queue'
      ? this.#attachToQueue(options.destination, selector, client)
      : this.#subscribe(options, selector, client);
  }

  unsubscribe(topic: Destination, subscription: Subscription, client: ClientIdentity): void {
    const address = this.#topics.get(topic.name);
    const key = keyOf(subscription, client);
    if (address?.bindings.get(key)?.queue.consumers.size) throw inUse(subscription, topic);
    if (address) this.#endSubscription(address, key);
  }

  #attachToQueue(destination: Destination, selector: Selector | undefined, client: ClientIdentity): QueueAttachment {
    const address = this.route(destination);
    if (!address || (address.owner && address.owner !== client)) {
      const problem = 'is temporary, so only the connection that created it can consume it';
      throw new ProviderError('FOREIGN_TEMPORARY_QUEUE', `The ${describeDestination(destination)} ${problem}.`);
    }
    const { queue } = address.bind(QUEUE);
    const detach = (): void => {
      const unused = !address.owner && queue.consumers.size + queue.depth + address.blocked.size === 0;
      if (unused && this.#queues.get(destination.name) === address) this.#queues.delete(destination.name);
    };
    return { queue, selector, detach };
  }

  #subscribe(options: ConsumerOptions, selector: Selector | undefined, client: ClientIdentity): QueueAttachment {
    const { destination, subscription, noLocal } = options;
    const address = this.route(destination) ?? this.#create(destination);
    const key = subscription ? keyOf(subscription, client) : Symbol();
    const binding = address.bind(key);
    const { queue } = binding;
    if (subscription && !subscription.shared && queue.consumers.size > 0) throw inUse(subscription, destination);

    // A durable subscriber is the same client when it connects again under the same id.
    const lastingId = subscription?.durable ? client.clientId : undefined;
    const isLocal = (sender: ClientIdentity): boolean =>
      lastingId ? sender.clientId === lastingId : sender === client;
    binding.selector = selector;
    binding.excludes = noLocal ? isLocal : undefined;

    const detach = (): void => {
      if (!subscription?.durable && queue.consumers.size === 0) this.#endSubscription(address, key);
    };
    return { queue, detach };
  }

  #endSubscription(address: BrokerAddress, key: unknown): void {
    address.unbind(key);
    if (address.bindings.size === 0) this.#topics.delete(address.destination.name);
  }

  #create(destination: Destination, owner?: ClientIdentity): BrokerAddress {
    const address = new BrokerAddress(
      Object.freeze({ ...destination }),
      this.limits.capacityOf(destination.name),
      owner,
    );
    if (destination.kind === 'queue') address.bind(QUEUE);
    (destination.kind === 'queue' ? this.#queues : this.#topics).set(destination.name, address);
    return address;
  }
}

function keyOf({ name, durable, shared }: Subscription, { clientId }: ClientIdentity): string {
  return JSON.stringify([name, durable, shared, shared ? undefined : clientId]);
}

function inUse({ name }: Subscription, topic: Destination): ProviderError {
  const message = `The subscription "${name}" to ${describeDestination(topic)} already has a consumer.`;
  return new ProviderError('SUBSCRIPTION_IN_USE', message);
}
