import { detached } from '@heddle/internal';
import { isClientGone, type LivenessConnection, NO_FLUSH } from '../liveness/liveness-connection';
import type { DatabaseSchema } from '../schema/database-schema';
import type { SqlStatement } from '../sql/batch';

/** The most rows that one statement changes, so that claims and heartbeats never wait long behind it. */
const MAX_ROWS = 2000;

/**
 * The periodic work that each consuming connection does for the whole schema: it frees the messages of disconnected
 * clients, makes delayed ones ready, and deletes expired ones and those of ended subscriptions. Each round ends by
 * waking the consumers, and so is also their poll.
 */
export class QueueMaintenance {
  readonly #round: SqlStatement[];
  readonly #promote: SqlStatement[];
  #started = false;
  #timer: NodeJS.Timeout | undefined;
  #timerAt = Infinity;
  #roundAt = 0;

  constructor(
    schema: DatabaseSchema,
    private readonly liveness: LivenessConnection,
    private readonly options: { pollInterval: number; sweep: readonly SqlStatement[]; afterRound: () => void },
  ) {
    const table = `${schema.quoted}.messages`;
    const limited = (change: string, rows: string, values: string[] = []): SqlStatement => ({
      text: `WITH changed AS (
               ${change} WHERE id = ANY (ARRAY(SELECT id FROM ${table} WHERE ${rows} LIMIT ${MAX_ROWS} FOR UPDATE SKIP LOCKED))
               RETURNING id)
             SELECT CASE WHEN count(*) = ${MAX_ROWS} THEN 0 END FROM changed`,
      values,
    });
    // Each statement gives the time in ms after which it has more to do, or NULL.
    this.#promote = [
      limited(`UPDATE ${table} SET due_at = NULL`, 'due_at <= now()'),
      { text: `SELECT extract(epoch FROM ${least('due_at', table, 'due_at > now()')} - now()) * 1000` },
    ];
    this.#round = [
      ...this.#promote,
      limited(`UPDATE ${table} SET holder = NULL`, `holder IS NOT NULL AND ${isClientGone(schema, 'holder', '$1')}`, [
        liveness.id,
      ]),
      limited(`DELETE FROM ${table}`, 'expires_at <= now() AND holder IS NULL'),
      limited(`DELETE FROM ${table}`, `${READY} AND subscription = ANY (ARRAY(${endedSubscriptions(schema)}))`),
    ];
    liveness.ended.onCancel(() => clearTimeout(this.#timer));
  }

  /** Does a round now, and from then on one in every poll interval. */
  async start(): Promise<void> {
    if (this.#started) return;
    this.#started = true;
    await detached(() => this.#work());
  }

  /** Makes sure that delayed messages are checked within `delay` ms. */
  scheduleWithin(delay: number): void {
    const now = performance.now();
    const at = Math.min(now + delay, this.#roundAt);
    if (at >= this.#timerAt || this.liveness.ended.reason) return;
    clearTimeout(this.#timer);
    this.#timerAt = at;
    this.#timer = detached(() => setTimeout(() => void this.#work(), Math.max(0, Math.ceil(at - now))).unref());
  }

  /**
   * Does a full round if one is due, and otherwise only readies delayed messages. A failure ends the connection, which
   * tells its owner.
   */
  async #work(): Promise<void> {
    const { pollInterval, sweep, afterRound } = this.options;
    const full = performance.now() + 1 >= this.#roundAt;
    if (full) this.#roundAt = performance.now() + pollInterval;
    this.#timerAt = Infinity;
    try {
      const results = await this.liveness.runOrDisconnect([NO_FLUSH, ...(full ? this.#round : this.#promote)]);
      if (full) await this.liveness.runOrDisconnect([NO_FLUSH, ...sweep]);
      const waits = results.slice(1).map(({ rows }) => Number(rows[0]![0] ?? Infinity));
      if (waits.includes(0)) this.#roundAt = 0;
      this.scheduleWithin(Math.min(...waits));
      afterRound();
    } catch {
      // `runOrDisconnect` has ended the connection with the reason.
    }
  }
}

const READY = 'holder IS NULL AND due_at IS NULL';

/**
 * SQL for the least value of a column. With `min()`, the planner reads the whole of an index that it believes to be
 * empty.
 */
function least(column: string, table: string, rows: string): string {
  return `(SELECT ${column} FROM ${table} WHERE ${rows} ORDER BY ${column} LIMIT 1)`;
}

/**
 * SQL for the deleted subscriptions that still have messages. It skips through the index from one subscription to the
 * next, so its cost does not grow with the backlog.
 */
function endedSubscriptions({ quoted }: DatabaseSchema): string {
  const next = (after: string) => least('subscription', `${quoted}.messages`, `${READY} AND subscription > ${after}`);
  return `WITH RECURSIVE used (sub) AS (SELECT ${next('0')} UNION ALL SELECT ${next('sub')} FROM used WHERE sub IS NOT NULL)
          SELECT sub FROM used WHERE sub IS NOT NULL AND NOT EXISTS (SELECT FROM ${quoted}.subscriptions WHERE id = sub)`;
}
