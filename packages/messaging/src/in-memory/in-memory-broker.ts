import { ConnectionFactory } from '../context/extension';
import type { Capabilities } from '../provider/capabilities';
import type { Connection, ConnectionOptions } from '../provider/connection-factory';
import type { Message } from '../provider/message';
import { ProviderError } from '../provider/provider-error';
import { type BrokerState, InMemoryConnection } from './connection';
import { DestinationRegistry } from './destination-registry';
import { EventLoopPacer } from './event-loop-pacer';
import { type InMemoryBrokerOptions, resolveLimits } from './options';

const CAPABILITIES: Capabilities = {
  topics: true,
  durableSubscriptions: true,
  sharedSubscriptions: true,
  queueSelectors: true,
  topicSelectors: true,
  noLocal: true,
  transactions: true,
  databaseTransactions: false,
  priority: true,
  timeToLive: true,
  temporaryQueues: true,
  typedProperties: true,
  deliveryCounts: true,
  delayedRetry: true,
};

/**
 * A broker inside the process, and the `ConnectionFactory` that leads to it. Each instance is a separate broker.
 * It keeps nothing across restarts: every message, persistent or not, ends with the process.
 */
export class InMemoryBroker extends ConnectionFactory {
  static override readonly fixedCapabilities: Partial<Capabilities> = CAPABILITIES;

  readonly system: string = 'in-memory';
  readonly capabilities: Capabilities = { ...CAPABILITIES };

  private readonly host: BrokerState;
  private down = false;

  constructor(options: InMemoryBrokerOptions = {}) {
    super();
    this.host = {
      destinations: new DestinationRegistry(resolveLimits(options)),
      pacer: new EventLoopPacer(),
      connections: new Set(),
    };
  }

  /** How many connections are open. */
  get connectionCount(): number {
    return this.host.connections.size;
  }

  async createConnection(options: ConnectionOptions = {}): Promise<Connection> {
    await this.host.pacer.overdue();
    options.signal?.throwIfAborted();
    if (this.down) throw new ProviderError('CONNECTION_FAILED', 'The in-memory broker is down.');
    return new InMemoryConnection(this.host, options);
  }

  /** How many messages a queue has that are not yet acknowledged, delivered or not. */
  depth(queueName: string): number {
    return this.host.destinations.queue(queueName)?.depth ?? 0;
  }

  /** Copies of the messages that wait in a queue, in order of delivery, with those awaiting a retry last. */
  browse(queueName: string): Message[] {
    return this.host.destinations.queue(queueName)?.browse() ?? [];
  }

  /** Deletes a queue and its messages. Its consumers fail with `CONSUMER_CANCELLED`. */
  deleteQueue(queueName: string): void {
    this.host.destinations.deleteQueue(queueName);
  }

  /** Ends every connection as a network fault would: transactions roll back, and unacknowledged messages go back. */
  dropConnections(): void {
    for (const connection of this.host.connections) connection.drop(this.down ? 'it went down' : 'it was dropped');
  }

  /** Drops every connection and refuses new ones until `bringUp`. Queues and durable subscriptions are kept. */
  takeDown(): void {
    this.down = true;
    this.dropConnections();
  }

  /** Accepts connections again after `takeDown`. */
  bringUp(): void {
    this.down = false;
  }
}
