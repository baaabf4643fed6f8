import type { TransactionManager } from '@heddle/aop';
import { createLogger, HeddleError, type Logger, type SmartLifecycle } from '@heddle/core';
import { Cancellation, detached, type Rules, timeLimit } from '@heddle/internal';
import { Inbox } from '@heddle/messaging';
import type { PostgresSchemaOptions } from '../options/postgres-options';
import { checkBeanOptions, orNull, SCHEMA_RULES, wholeNumberOrInfinity } from '../options/rules';
import { DatabaseSchema } from '../schema/database-schema';
import { prepared } from '../sql/batch';
import { toKey } from '../sql/text';
import { PoolTransactions } from '../transactions/pool-transactions';
import { transact } from '../transactions/sql-transaction';

/** How a `PostgresInbox` keeps its records. */
export interface PostgresInboxOptions extends PostgresSchemaOptions {
  /**
   * How long an id is remembered at least, in ms, or `Infinity`. A repeat that comes later is processed again. Default
   * 7 days.
   */
  readonly retention?: number;
  /** How often to delete the ids whose retention has passed. Default 60000; `Infinity` for never. */
  readonly purgeInterval?: number;
}

const OWNER = 'PostgresInbox';
const DAY = 24 * 60 * 60 * 1000;
const RULES: Rules<PostgresInboxOptions> = {
  ...SCHEMA_RULES,
  retention: orNull(wholeNumberOrInfinity(36_500 * DAY)),
  purgeInterval: orNull(timeLimit(1)),
};
/** The most ids that one transaction deletes. */
const PURGE_LIMIT = 5000;
/** Keeps the purge on the index: with old statistics, the planner would scan the whole table. */
const BY_INDEX = {
  text: `SELECT set_config('enable_seqscan', 'off', true), set_config('enable_bitmapscan', 'off', true)`,
};

/** Remembers processed message ids in a table, for `deduplicate` on `@Listener`. While started, it purges old ones. */
export class PostgresInbox extends Inbox implements SmartLifecycle {
  readonly autoStartup = true;
  readonly #schema: DatabaseSchema;
  readonly #transactions: PoolTransactions;
  /** In ms, or null for ever. */
  readonly #retention: string | null;
  readonly #purgeInterval: number;
  readonly #insert;
  #logger: Logger | undefined;
  /** Set while the inbox is started, and cancelled when it stops. */
  #running: Cancellation | undefined;

  constructor(options: PostgresInboxOptions) {
    super();
    checkBeanOptions(OWNER, options, RULES);
    this.#schema = new DatabaseSchema(OWNER, options);
    this.#transactions = new PoolTransactions(this.#schema.pool);
    const retention = options.retention ?? 7 * DAY;
    this.#retention = retention === Infinity ? null : String(retention);
    this.#purgeInterval = options.purgeInterval ?? 60_000;
    this.#insert = prepared(
      `INSERT INTO ${this.#schema.quoted}.inbox (consumer, message_id, expires_at)
       VALUES ($1, $2, coalesce(now() + $3::float8 * interval '1 millisecond', 'infinity'))
       ON CONFLICT DO NOTHING RETURNING true`,
    );
  }

  /** The manager of the transaction in which to call `record`. Every other manager on the pool joins it. */
  get transactionManager(): TransactionManager {
    return this.#transactions;
  }

  async record(consumer: string, messageId: string): Promise<boolean> {
    const level = this.#transactions.level();
    if (!level) throw new HeddleError('NO_TRANSACTION', 'An inbox records a message id only within a transaction.');
    await this.#schema.ready();
    const [inserted] = await level.run([this.#insert(toKey(consumer), toKey(messageId), this.#retention)]);
    return inserted!.rows.length > 0;
  }

  /** Rejects if the tables are of the wrong version or cannot be made, but not if the database is down. */
  async start(): Promise<void> {
    if (this.#running) return;
    const stopped = (this.#running = new Cancellation());
    await this.#schema.checkAtStart().catch((error: unknown) => {
      this.stop();
      throw error;
    });
    if (this.#purgeInterval < Infinity) detached(() => this.#purgeRegularly(stopped));
  }

  stop(): void {
    this.#running?.cancel(new Error('The inbox has stopped'));
    this.#running = undefined;
  }

  isRunning(): boolean {
    return this.#running !== undefined;
  }

  /** A context calls this with the logger for failed purges. */
  setBeanLogger(logger: Logger): void {
    this.#logger = logger;
    this.#transactions.setBeanLogger(logger);
  }

  #purgeRegularly(stopped: Cancellation): void {
    let purging: Promise<void> | undefined;
    const purge = () => void (purging ??= this.#purge(stopped).finally(() => (purging = undefined)));
    const timer = setInterval(purge, this.#purgeInterval).unref();
    stopped.onCancel(() => clearInterval(timer));
    purge();
  }

  async #purge(stopped: Cancellation): Promise<void> {
    const { pool, quoted } = this.#schema;
    const text = `WITH purged AS (
                    DELETE FROM ${quoted}.inbox WHERE ctid = ANY (ARRAY(
                      SELECT ctid FROM ${quoted}.inbox WHERE expires_at <= now() LIMIT ${PURGE_LIMIT} FOR UPDATE SKIP LOCKED))
                    RETURNING true)
                  SELECT count(*) FROM purged`;
    try {
      await this.#schema.ready();
      for (let purged = PURGE_LIMIT; purged === PURGE_LIMIT;) {
        purged = Number((await transact(pool, [BY_INDEX, { text }], stopped))[1]!.rows[0]![0]);
      }
    } catch (error) {
      if (!stopped.reason) (this.#logger ??= createLogger()).warn('The inbox could not be purged', { error });
    }
  }
}
