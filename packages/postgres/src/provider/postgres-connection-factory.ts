import { ANYTHING, delay, detached, invalidOption, type Rules, settlesWithin } from '@heddle/internal';
import {
  type Capabilities,
  type Connection,
  ConnectionFactory,
  type ConnectionOptions,
  type ConsumerOptions,
  type Sender,
} from '@heddle/messaging';
import type { PostgresPool, PostgresSchemaOptions } from '../options/postgres-options';
import { checkBeanOptions, HEARTBEAT, resolveHeartbeat, SCHEMA_RULES, wholeNumberOrInfinity } from '../options/rules';
import { checkName } from '../schema/content';
import { DatabaseSchema } from '../schema/database-schema';
import { CLEANUP_TIMEOUT } from '../sql/sql-connection';
import { checkConsumer } from './check-consumer';
import { PostgresConnection, type PostgresConnectionSettings } from './connection';
import { MessageStore, notificationFor } from './message-store';
import { createPool } from './own-pool';

/** Give `pool` or `url`. */
export interface PostgresConnectionFactoryOptions extends Partial<PostgresSchemaOptions> {
  /** A `postgres://` URL, from which the factory makes a pool of its own. */
  readonly url?: string;
  /**
   * A silent connection is given up after two heartbeats, and its messages go to others after three. Default 10000;
   * `Infinity` or 0 for never.
   */
  readonly heartbeat?: number;
  /**
   * How often to look for messages that no notification has announced, such as those of a dead consumer. Default 1000.
   */
  readonly pollInterval?: number;
  /** The most messages that a consumer takes at once, or `Infinity`. It takes fewer if it is slow. Default 50. */
  readonly prefetch?: number;
}

const OWNER = 'PostgresConnectionFactory';
const RULES: Rules<PostgresConnectionFactoryOptions> = {
  ...SCHEMA_RULES,
  // A bad URL has an error code of its own, which `createPool` gives.
  url: ANYTHING,
  heartbeat: HEARTBEAT,
  pollInterval: delay(1),
  prefetch: wholeNumberOrInfinity(65_535),
};
const CAPABILITIES: Capabilities = Object.freeze({
  topics: true,
  durableSubscriptions: true,
  sharedSubscriptions: true,
  queueSelectors: true,
  topicSelectors: true,
  noLocal: true,
  transactions: true,
  databaseTransactions: true,
  priority: true,
  timeToLive: true,
  temporaryQueues: true,
  typedProperties: true,
  deliveryCounts: true,
  delayedRetry: true,
});

/**
 * Queues and topics in PostgreSQL tables. In a transacted session, the receipt of a message, the listener's SQL on the
 * same pool and its sends commit as one transaction. Each connection opens one database connection outside the pool.
 */
export class PostgresConnectionFactory extends ConnectionFactory {
  /** What every such factory can do, which lets a listener's options be checked before one is created. */
  static override readonly fixedCapabilities: Partial<Capabilities> = CAPABILITIES;
  readonly system: string = 'postgresql';
  readonly capabilities: Capabilities = CAPABILITIES;
  readonly #store: MessageStore;
  readonly #settings: PostgresConnectionSettings;
  #ownPool: PostgresPool | undefined;

  constructor(urlOrOptions: string | PostgresConnectionFactoryOptions) {
    super();
    const options = typeof urlOrOptions === 'string' ? { url: urlOrOptions } : urlOrOptions;
    checkBeanOptions(OWNER, options, RULES);
    const { url, pool, schema, migrate, heartbeat, pollInterval = 1000, prefetch = 50 } = options;
    if ((url === undefined) === (pool === undefined)) throw invalidOption(OWNER, 'it needs either pool or url');
    this.#settings = { heartbeat: resolveHeartbeat(heartbeat), pollInterval, prefetch };
    this.#store = new MessageStore(
      new DatabaseSchema(OWNER, { pool: pool ?? (this.#ownPool = createPool(url!)), schema, migrate }),
    );
  }

  /** The pool that it was given or has made. SQL joins a listener's transaction only through this pool. */
  get pool(): PostgresPool {
    return this.#store.schema.pool;
  }

  async createConnection(options: ConnectionOptions = {}): Promise<Connection> {
    if (options.clientId) checkName('client id', options.clientId);
    return detached(() => PostgresConnection.open(this.#store, this.#settings, options));
  }

  override checkConsumer(options: ConsumerOptions, { clientId }: { readonly clientId?: string } = {}): void {
    checkConsumer(options);
    if (clientId) checkName('client id', clientId);
  }

  override currentSender(): Sender | undefined {
    const store = this.#store;
    const level = store.transactions.level();
    return (
      level && {
        async send(destination, messages) {
          const statements = store.insert(destination, messages, store.senderIdentitiesOf.get(level.transaction));
          await level.defer(
            statements,
            () => store.notifications.notify(notificationFor(destination)),
            () => store.schema.ready(),
          );
        },
      }
    );
  }

  /** Ends the pool if the factory made it. A context calls this when it closes. */
  async close(): Promise<void> {
    await this.#store.notifications.flush();
    const pool = this.#ownPool;
    this.#ownPool = undefined;
    if (pool) await settlesWithin(pool.end(), CLEANUP_TIMEOUT);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
