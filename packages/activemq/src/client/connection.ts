import {
  type Connection,
  type ConnectionOptions,
  type ConsumerOptions,
  type Destination,
  ProviderError,
  type Session,
} from '@heddle/messaging';
import type { StompAddresses } from '../mapping/addresses';
import { toMessage } from '../mapping/incoming';
import { planSubscription, unsupported } from '../mapping/subscription-plan';
import type { StompConnection } from '../stomp/stomp-connection';
import { ActiveMqConsumer } from './consumer';
import { ActiveMqProducer } from './producer';
import { ActiveMqSession, type ActiveMqSessionServices } from './session';
import { StompTemporaryQueues } from './temporary-queues';

/** STOMP has no word for an unlimited prefetch, so Infinity is sent as the most that a factory's option takes. */
const UNLIMITED_PREFETCH = 65_535;

export class ActiveMqConnection implements Connection {
  readonly #services: ActiveMqSessionServices;
  readonly #temporaryQueues: StompTemporaryQueues;
  #closed: Promise<void> | undefined;

  constructor(
    private readonly connection: StompConnection,
    private readonly addresses: StompAddresses,
    private readonly defaultPrefetch: number,
    private readonly options: ConnectionOptions,
  ) {
    this.#temporaryQueues = new StompTemporaryQueues(connection);
    this.#services = {
      connection,
      producer: new ActiveMqProducer(connection, addresses, this.#temporaryQueues),
      sessions: new Set(),
      newConsumer: (consumer) => this.#newConsumer(consumer),
    };
    connection.onEnd = (error) => {
      this.#temporaryQueues.end(error);
      if (this.#closed) return;
      for (const session of this.#services.sessions) session.end(error);
      options.onLost?.(error);
    };
  }

  async createSession({ transacted = false } = {}): Promise<Session> {
    this.#requireOpen();
    return new ActiveMqSession(this.#services, transacted);
  }

  async createTemporaryQueue(): Promise<Destination> {
    this.#requireOpen();
    return this.#temporaryQueues.create();
  }

  async unsubscribe(topic: Destination, { name, shared }: { name: string; shared?: boolean }): Promise<void> {
    this.#requireOpen();
    if (shared) {
      const queue = this.addresses.sharedQueue(topic, name);
      if (queue === undefined) return;
      throw unsupported(
        `STOMP cannot delete the shared subscription "${name}". Delete the queue "${queue}" on the broker.`,
      );
    }
    await this.connection.request('UNSUBSCRIBE', { id: name, 'activemq.subscriptionName': name }, (reason) => {
      if (/No durable subscription exists/.test(reason)) return undefined;
      const message = `ActiveMQ refused to delete the subscription "${name}": ${reason}.`;
      return new ProviderError(/in use/.test(reason) ? 'SUBSCRIPTION_IN_USE' : 'CONSUMER_REFUSED', message);
    });
  }

  /**
   * Sessions need no closing of their own: on DISCONNECT the broker rolls back their transactions and takes back their
   * messages.
   */
  close(): Promise<void> {
    if (!this.#closed) for (const session of this.#services.sessions) session.end();
    return (this.#closed ??= this.connection.close());
  }

  #newConsumer(options: ConsumerOptions): ActiveMqConsumer {
    const { destination, prefetch = this.defaultPrefetch } = options;
    if (destination.temporary && !this.#temporaryQueues.owns(destination)) {
      const message = `The temporary queue "${destination.name}" has ended, or belongs to another connection.`;
      throw new ProviderError('FOREIGN_TEMPORARY_QUEUE', message);
    }
    const parse = (address: string): Destination => this.addresses.parse(this.#temporaryQueues.resolve(address));
    return new ActiveMqConsumer(this.connection, {
      destination,
      prefetch: prefetch === Infinity ? UNLIMITED_PREFETCH : prefetch,
      plan: planSubscription(options, this.addresses, this.options.clientId),
      read: (frame) => toMessage(frame, destination, parse),
    });
  }

  #requireOpen(): void {
    if (this.#closed) throw new ProviderError('CLOSED', 'The connection is closed.');
    if (this.connection.failure) throw this.connection.failure;
  }
}
