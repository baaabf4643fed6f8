import { detached } from '@heddle/internal';
import {
  type BrokerHost,
  type Capabilities,
  type Connection,
  ConnectionFactory,
  type ConnectionOptions,
  connectToAny,
  type ConsumerOptions,
} from '@heddle/messaging';
import { ActiveMqConnection } from './client/connection';
import { StompAddresses } from './mapping/addresses';
import { planSubscription } from './mapping/subscription-plan';
import { type ActiveMqConnectionFactoryOptions, type ActiveMqSettings, resolveOptions } from './options';
import { connectToHost } from './stomp/connect';

const FIXED_CAPABILITIES = Object.freeze({
  topics: true,
  durableSubscriptions: true,
  sharedSubscriptions: true,
  queueSelectors: true,
  topicSelectors: true,
  noLocal: true,
  transactions: true,
  databaseTransactions: false,
  timeToLive: true,
  temporaryQueues: true,
  typedProperties: false,
  deliveryCounts: false,
  delayedRetry: false,
});

/**
 * Connects to an ActiveMQ Classic broker, over STOMP 1.2. It takes a URL or options, throws `INVALID_OPTION` or
 * `INVALID_BROKER_URL` for bad ones, and connects to nothing until asked.
 */
export class ActiveMqConnectionFactory extends ConnectionFactory {
  /** The capabilities that depend on no option, by which a listener's options are checked before a factory is created. */
  static override readonly fixedCapabilities: Partial<Capabilities> = FIXED_CAPABILITIES;
  readonly system: string = 'activemq';
  readonly capabilities: Capabilities;
  readonly #settings: ActiveMqSettings;
  readonly #addresses: StompAddresses;

  constructor(options: string | ActiveMqConnectionFactoryOptions) {
    super();
    this.#settings = resolveOptions(typeof options === 'string' ? { url: options } : options);
    this.#addresses = new StompAddresses(this.#settings.virtualTopics);
    this.capabilities = { ...FIXED_CAPABILITIES, priority: this.#settings.prioritizedMessages };
  }

  /** Rejects with `AUTHENTICATION_FAILED`, `CLIENT_ID_IN_USE` or `CONNECTION_FAILED` if no host accepts the login. */
  async createConnection(options: ConnectionOptions = {}): Promise<Connection> {
    const settings = this.#settings;
    const connect = (host: BrokerHost) => detached(() => connectToHost(host, settings, options));
    const connection = await connectToAny(settings.hosts, connect, {
      system: 'ActiveMQ',
      secrets: [settings.password],
      signal: options.signal,
    });
    return new ActiveMqConnection(connection, this.#addresses, settings.prefetch, options);
  }

  /**
   * Refuses a name that ActiveMQ would read as a pattern or a list, an unshared durable subscription without a client
   * id, and a shared one that is not durable or not on a virtual topic.
   */
  override checkConsumer(options: ConsumerOptions, connection: { readonly clientId?: string }): void {
    planSubscription(options, this.#addresses, connection.clientId);
  }
}
