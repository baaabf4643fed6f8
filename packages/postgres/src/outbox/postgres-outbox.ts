import { createLogger, type Logger, type SmartLifecycle } from '@heddle/core';
import { checkValue, delay, FLAG, objectWith, type Rules, textRule } from '@heddle/internal';
import { type ConnectionFactory, Outbox, type Sender } from '@heddle/messaging';
import { NotificationSender } from '../liveness/notification-sender';
import type { PostgresSchemaOptions } from '../options/postgres-options';
import { checkBeanOptions, HEARTBEAT, orNull, resolveHeartbeat, SCHEMA_RULES } from '../options/rules';
import { DatabaseSchema } from '../schema/database-schema';
import { PoolTransactions } from '../transactions/pool-transactions';
import { OutboxRelay, type OutboxRelayOptions } from './outbox-relay';
import { OutboxTable } from './outbox-table';

/** Where a `PostgresOutbox` stores messages, and where it sends them. */
export interface PostgresOutboxOptions extends PostgresSchemaOptions {
  /** The broker to relay to. */
  readonly connectionFactory: ConnectionFactory;
  /** Tells apart the outboxes of different brokers in one schema: letters, digits, `_`, `.` and `-`. Default `default`. */
  readonly name?: string;
  /** Whether this process relays too, or only stores. Default true. */
  readonly relay?: boolean;
  /**
   * How often to look for messages that no notification has announced, and to reconnect after a failure. Default 1000.
   */
  readonly pollInterval?: number;
  /**
   * A relay whose database connection is silent gives up after two heartbeats. Default 10000; `Infinity` or 0 for
   * never.
   */
  readonly heartbeat?: number;
}

const OWNER = 'PostgresOutbox';
const RULES: Rules<PostgresOutboxOptions> = {
  ...SCHEMA_RULES,
  connectionFactory: objectWith('the ConnectionFactory of the broker to relay to', 'createConnection'),
  name: textRule(
    '1 to 100 letters, digits, underscores, dots and hyphens',
    (value) => typeof value === 'string' && /^[\w.-]{1,100}$/.test(value),
  ),
  relay: FLAG,
  pollInterval: orNull(delay(1)),
  heartbeat: HEARTBEAT,
};
const STOP_TIMEOUT = 30_000;

/**
 * Stores what is sent within a transaction on its pool, and while started relays it to the broker: at least once, and
 * always under the same message id. Any number of processes may relay one outbox.
 */
export class PostgresOutbox extends Outbox implements SmartLifecycle {
  readonly autoStartup = true;
  readonly connectionFactory: ConnectionFactory;
  readonly #table: OutboxTable;
  readonly #transactions: PoolTransactions;
  readonly #notifications: NotificationSender;
  readonly #relayOptions: OutboxRelayOptions | undefined;
  #logger: Logger | undefined;
  #running: { relay?: OutboxRelay } | undefined;

  constructor(options: PostgresOutboxOptions) {
    super();
    checkBeanOptions(OWNER, options, RULES);
    const { connectionFactory, name = 'default', relay = true } = options;
    checkValue(OWNER, 'connectionFactory', connectionFactory, RULES.connectionFactory);
    const schema = new DatabaseSchema(OWNER, options);
    this.connectionFactory = connectionFactory;
    this.#table = new OutboxTable(schema, name);
    this.#transactions = new PoolTransactions(schema.pool);
    this.#notifications = new NotificationSender(schema.pool, schema.channel('outbox'));
    const relayOptions = {
      table: this.#table,
      connectionFactory,
      heartbeat: resolveHeartbeat(options.heartbeat),
      pollInterval: options.pollInterval ?? 1000,
      logger: () => (this.#logger ??= createLogger()),
    };
    this.#relayOptions = relay ? relayOptions : undefined;
  }

  currentSender(): Sender | undefined {
    const level = this.#transactions.level();
    const table = this.#table;
    const committed = () => this.#notifications.notify(table.name);
    return (
      level && {
        send: async (destination, messages) =>
          level.defer(table.insert(destination, messages), committed, () => table.schema.ready()),
      }
    );
  }

  /** Rejects if the tables are of the wrong version or cannot be made, but not if the database or broker is down. */
  async start(): Promise<void> {
    if (this.#running) return;
    const running: { relay?: OutboxRelay } = (this.#running = {});
    await this.#table.schema.checkAtStart().catch((error: unknown) => {
      this.#running = undefined;
      throw error;
    });
    if (this.#running === running && this.#relayOptions) running.relay = new OutboxRelay(this.#relayOptions);
  }

  /** First relays what is due, until `signal` aborts. Whatever is left waits in the table for the next relay. */
  async stop(signal = AbortSignal.timeout(STOP_TIMEOUT)): Promise<void> {
    const relay = this.#running?.relay;
    this.#running = undefined;
    await Promise.all([relay?.stop(signal), this.#notifications.flush()]);
  }

  isRunning(): boolean {
    return this.#running !== undefined;
  }

  /** A context calls this with the logger for failures of the relay. */
  setBeanLogger(logger: Logger): void {
    this.#logger = logger;
  }
}
