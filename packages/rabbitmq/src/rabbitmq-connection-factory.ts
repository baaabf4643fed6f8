import type { Logger } from '@heddle/core';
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
import type { AmqpConnection } from './amqp/amqp-connection';
import { connectToHost, loadAmqplib } from './amqp/connect';
import { AmqpConnectionPair } from './amqp/connection-pair';
import type { RabbitMqSettings } from './amqp/settings';
import { RabbitMqConnection } from './connection';
import { type RabbitMqConnectionFactoryOptions, resolveOptions } from './options';
import { checkConsumer } from './topology/check-consumer';
import { AmqpSenderIdentity } from './wire/sender-identity';

const FIXED_CAPABILITIES = Object.freeze({
  topics: true,
  durableSubscriptions: true,
  sharedSubscriptions: true,
  queueSelectors: false,
  topicSelectors: true,
  noLocal: true,
  transactions: true,
  databaseTransactions: false,
  timeToLive: true,
  typedProperties: true,
  delayedRetry: false,
});

/**
 * Connects to RabbitMQ, over AMQP 0-9-1. It needs the package `amqplib`. The constructor throws `INVALID_OPTION`,
 * `INVALID_BROKER_URL` or `MISSING_DEPENDENCY`, and opens no connection.
 */
export class RabbitMqConnectionFactory extends ConnectionFactory {
  /** The capabilities that depend on no option, by which a listener's options are checked before a factory is created. */
  static override readonly fixedCapabilities: Partial<Capabilities> = FIXED_CAPABILITIES;
  readonly system: string = 'rabbitmq';
  readonly capabilities: Capabilities;
  readonly #settings: RabbitMqSettings;
  readonly #blocked = new Map<AmqpConnection, string>();
  #logger: Logger | undefined;

  constructor(options: RabbitMqConnectionFactoryOptions | string) {
    super();
    this.#settings = resolveOptions(typeof options === 'string' ? { url: options } : options);
    this.capabilities = capabilitiesOf(this.#settings);
    loadAmqplib();
  }

  /** Why the broker is holding up this factory's sends, such as `low on memory`. Undefined while it is not. */
  get blockedReason(): string | undefined {
    const [reason] = this.#blocked.values();
    return reason;
  }

  /** A context calls this. The logger is told when the broker begins and ceases to hold up sends. */
  setBeanLogger(logger: Logger): void {
    this.#logger = logger;
  }

  async createConnection({ clientId, signal, onLost }: ConnectionOptions = {}): Promise<Connection> {
    const settings = this.#settings;
    const identity = new AmqpSenderIdentity(clientId);
    const connect = async (hosts: readonly BrokerHost[], signal: AbortSignal | undefined): Promise<AmqpConnection> => {
      const failover = { system: 'RabbitMQ', secrets: [settings.password, settings.tls?.passphrase], signal };
      const connection = await detached(() =>
        connectToAny(hosts, (host) => connectToHost(host, settings, { clientId, signal }), failover),
      );
      connection.onBlocked = (reason) => this.#noteBlocked(connection, reason);
      return connection;
    };
    const first = await connect(settings.hosts, signal);
    const connections = new AmqpConnectionPair(first, (signal) => connect([first.host], signal), onLost);
    return new RabbitMqConnection(connections, settings, identity);
  }

  /** Refuses a selector on a queue, a name that RabbitMQ cannot hold, and what `declare: false` rules out. */
  override checkConsumer(options: ConsumerOptions, { clientId }: { readonly clientId?: string }): void {
    checkConsumer(options, clientId, this.#settings);
  }

  #noteBlocked(connection: AmqpConnection, reason: string | undefined): void {
    const wasBlocked = this.#blocked.size > 0;
    if (reason === undefined) this.#blocked.delete(connection);
    else this.#blocked.set(connection, reason);
    if (reason !== undefined && !wasBlocked) {
      this.#logger?.warn(`RabbitMQ is holding up sends until an alarm clears: ${reason}.`, { reason });
    } else if (wasBlocked && this.#blocked.size === 0 && !connection.ended) {
      this.#logger?.info('RabbitMQ accepts sends again.');
    }
  }
}

function capabilitiesOf({ queueType, declare }: RabbitMqSettings): Capabilities {
  return Object.freeze({
    ...FIXED_CAPABILITIES,
    priority: queueType === 'classic',
    temporaryQueues: declare,
    deliveryCounts: queueType === 'quorum',
  });
}
