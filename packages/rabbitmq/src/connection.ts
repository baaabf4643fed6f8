import { HeddleError } from '@heddle/core';
import {
  type Connection,
  type ConsumerOptions,
  type Destination,
  ProviderError,
  type Session,
} from '@heddle/messaging';
import type { AmqpConnectionPair } from './amqp/connection-pair';
import type { RabbitMqSettings } from './amqp/settings';
import { RabbitMqConsumer } from './consuming/consumer';
import { filterFor } from './consuming/filter';
import { SessionPublisher } from './publishing/session-publisher';
import { RabbitMqSession } from './session';
import { checkConsumer } from './topology/check-consumer';
import { ConsumerQueues } from './topology/consumer-queues';
import type { AmqpDeclarer } from './topology/declarer';
import { RabbitMqTopology } from './topology/topology';
import { MAX_PREFETCH } from './wire/limits';
import type { AmqpSenderIdentity } from './wire/sender-identity';

export class RabbitMqConnection implements Connection {
  readonly #sessions = new Set<RabbitMqSession>();
  readonly #topology: RabbitMqTopology;
  readonly #settings: RabbitMqSettings;
  #closing: Promise<void> | undefined;

  constructor(
    private readonly connections: AmqpConnectionPair,
    settings: RabbitMqSettings,
    private readonly identity: AmqpSenderIdentity,
  ) {
    this.#settings = settings;
    this.#topology = new RabbitMqTopology(connections, settings);
    connections.onEnded = (error) => this.#sessions.forEach((session) => session.fail(error));
  }

  async createSession({ transacted = false }: { readonly transacted?: boolean } = {}): Promise<Session> {
    if (this.connections.ended) throw this.connections.ended;
    const services = {
      identity: this.identity,
      publisher: new SessionPublisher(this.#topology),
      closeTimeout: this.#settings.closeTimeout,
      openConsumer: (options: ConsumerOptions) => this.#openConsumer(options),
      onClosed: () => void this.#sessions.delete(session),
    };
    const session: RabbitMqSession = new RabbitMqSession(services, transacted);
    this.#sessions.add(session);
    return session;
  }

  async createTemporaryQueue(): Promise<Destination> {
    if (!this.#settings.declare) {
      throw new HeddleError('UNSUPPORTED_FEATURE', 'A temporary queue must be declared, which declare: false forbids.');
    }
    const declarer = await this.#topology.for('consuming');
    return { kind: 'queue', name: await declarer.createExclusiveQueue(), temporary: true };
  }

  async unsubscribe(
    topic: Destination,
    subscription: { readonly name: string; readonly shared?: boolean },
  ): Promise<void> {
    const consumerQueues = this.#consumerQueuesOn(await this.#topology.for('consuming'));
    await consumerQueues.unsubscribe(topic, subscription.name, subscription.shared ?? false);
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  async #close(): Promise<void> {
    const reason = new ProviderError('CLOSED', 'The connection is closed.');
    this.connections.refuseNewWork(reason);
    await Promise.all([...this.#sessions].map((session) => session.close()));
    await this.connections.close(reason);
  }

  async #openConsumer(options: ConsumerOptions): Promise<RabbitMqConsumer> {
    const settings = this.#settings;
    checkConsumer(options, this.identity.clientId, settings);
    const accepts = filterFor(options, this.identity);
    const declarer = await this.#topology.for('consuming');
    const consumerQueue = await this.#consumerQueuesOn(declarer).open(options);
    return new RabbitMqConsumer(declarer.connection, consumerQueue, {
      destination: options.destination,
      queue: consumerQueue.queue,
      prefetch: Math.min(options.prefetch ?? settings.prefetch, MAX_PREFETCH),
      hasDeliveryCounts: settings.queueType === 'quorum',
      accepts,
    });
  }

  #consumerQueuesOn(declarer: AmqpDeclarer): ConsumerQueues {
    return new ConsumerQueues(declarer, { clientId: this.identity.clientId, declare: this.#settings.declare });
  }
}
