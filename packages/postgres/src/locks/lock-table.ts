import { isClientGone, type LivenessConnection, NO_FLUSH } from '../liveness/liveness-connection';
import type { DatabaseSchema } from '../schema/database-schema';
import { arrayOf, prepared, type SqlStatement, type StatementResult } from '../sql/batch';

/** The result of a change to the table. */
export interface LockTableChange {
  /** This client's waiting tickets that now hold their keys. */
  readonly admitted: string[];
}

/**
 * One client's access to the table of locks, which holds a FIFO queue (a line) for each key. A request is a ticket,
 * with a row in the line of each of its keys. It is admitted, and holds the keys, once it is first in all of them.
 *
 * Every change is one round trip under one advisory lock, and ends by admitting the waiters that it has unblocked. It
 * reads only the heads of the lines that it changed, so its cost does not grow with their length or number.
 */
export class LockTable {
  readonly #sql;

  constructor(
    schema: DatabaseSchema,
    private readonly liveness: LivenessConnection,
  ) {
    this.#sql = statements(schema);
  }

  /** Takes the keys if none is held, or else names those that are. */
  async tryAcquire(keys: readonly string[]): Promise<LockTableChange & { ticket: string | undefined; busy: string[] }> {
    const values = this.#values(keys);
    const { evict, admit, held, take } = this.#sql;
    const [, admitted, busy, taken] = await this.#change(
      evict(...values),
      admit(...values),
      held(values[1]),
      take(...values),
    );
    return { ticket: taken![0], busy: busy!, admitted: admitted! };
  }

  /** Adds a ticket to the line of each key. */
  async enqueue(keys: readonly string[]): Promise<LockTableChange & { ticket: string }> {
    const values = this.#values(keys);
    const { evict, join, admit } = this.#sql;
    const [, joined, admitted] = await this.#change(evict(...values), join(...values), admit(...values));
    return { ticket: joined![0]!, admitted: admitted! };
  }

  /** Removes a waiting ticket, and names the keys that blocked it. There are none if it has been admitted meanwhile. */
  async withdraw(ticket: string, keys: readonly string[]): Promise<LockTableChange & { busy: string[] }> {
    const { withdraw, admit } = this.#sql;
    const [busy, admitted] = await this.#change(withdraw(this.liveness.id, ticket), admit(...this.#values(keys)));
    return { busy: busy!, admitted: admitted! };
  }

  async release(ticket: string, keys: readonly string[]): Promise<LockTableChange> {
    const { release, admit } = this.#sql;
    const [, admitted] = await this.#change(release(this.liveness.id, ticket), admit(...this.#values(keys)));
    return { admitted: admitted! };
  }

  /** Checks in the table that a ticket has been admitted, because any database client can send a notification. */
  async confirm(ticket: string): Promise<LockTableChange> {
    const [found] = await this.liveness.run([this.#sql.confirm(this.liveness.id, ticket)]);
    return { admitted: column(found!) };
  }

  /** Whether a client that is still connected holds the key. */
  async isHeld(key: string): Promise<boolean> {
    const [found] = await this.liveness.run([this.#sql.heldByLiveClient(...this.#values([key]))]);
    return found!.rows.length > 0;
  }

  /** Removes the tickets of disconnected clients, and gives all the admitted tickets of this one. */
  async refresh(): Promise<LockTableChange> {
    const { id } = this.liveness;
    const { evictAll, admitAll, mine } = this.#sql;
    const [, , admitted] = await this.#change(evictAll(id), admitAll(id), mine(id));
    return { admitted: admitted! };
  }

  #values(keys: readonly string[]): [holder: string, keys: string] {
    return [this.liveness.id, arrayOf(keys)];
  }

  /**
   * Runs statements under the table's lock, and gives the first column of each. The commit does not wait for the disk,
   * since a crash of the server ends every lock anyway.
   */
  async #change(...changes: SqlStatement[]): Promise<string[][]> {
    const results = await this.liveness.runOrDisconnect([NO_FLUSH, this.#sql.lock(), ...changes]);
    return results.slice(2).map(column);
  }
}

function column({ rows }: StatementResult): string[] {
  return rows.flatMap((row) => row[0] ?? []);
}

function statements(schema: DatabaseSchema) {
  const locks = `${schema.quoted}.locks`;
  const gone = isClientGone(schema, 'holder', '$1');
  // Always read a key through the head of its line. Asked for the granted row instead, the planner may read the whole
  // line, or every held key.
  const head = (key: string, what: string) =>
    `(SELECT ${what} FROM ${locks} WHERE key = ${key} ORDER BY ticket LIMIT 1)`;
  const whoseHead = (keys: string, test: string) =>
    `SELECT line FROM unnest(${keys}::text[]) AS line WHERE ${head('line', test)}`;
  const blocked = `${head('waiter.key', 'ticket')} < waiter.ticket`;
  // A request that does not wait overtakes those that do. It gets a negative ticket, so that a holder is always the
  // head of its lines.
  const insert = (granted: boolean) =>
    `WITH drawn AS (SELECT ${granted ? '-' : ''}nextval('${schema.quoted}.lock_tickets') AS ticket)
     INSERT INTO ${locks} (key, ticket, holder, granted) SELECT key, ticket, $1, ${granted} FROM drawn, unnest($2::text[]) AS key`;
  const admit = (keys: string) =>
    `WITH heads AS MATERIALIZED (SELECT DISTINCT ${head('line', 'ticket')} AS first FROM unnest(${keys}) AS line),
     admitted AS (
       UPDATE ${locks} SET granted = true WHERE NOT granted AND ticket = ANY (ARRAY(
         SELECT first FROM heads
         WHERE NOT (SELECT bool_or(${blocked}) FROM ${locks} AS waiter WHERE ticket = first AND NOT granted)))
       RETURNING ticket, holder),
     told AS (
       SELECT count(pg_notify('${schema.channel('locks')}', holder || ':' || ticket)) AS sent
       FROM admitted WHERE holder <> $1)
     SELECT DISTINCT ticket, sent FROM told LEFT JOIN admitted ON holder = $1`;
  return {
    // A generic plan is forced, because planning anew for each list of keys would cost more than the change itself.
    lock: prepared(
      `SELECT pg_advisory_xact_lock(${schema.lockSpace('locks')}, 0), set_config('plan_cache_mode', 'force_generic_plan', true)`,
    ),
    evict: prepared(`DELETE FROM ${locks} WHERE key = ANY (ARRAY(${whoseHead('$2', gone)})) AND ${gone}`),
    evictAll: prepared(`DELETE FROM ${locks} WHERE ${gone}`),
    held: prepared(whoseHead('$1', 'granted')),
    heldByLiveClient: prepared(whoseHead('$2', `granted AND NOT ${gone}`)),
    mine: prepared(`SELECT DISTINCT ticket FROM ${locks} WHERE holder = $1 AND granted`),
    take: prepared(`${insert(true)} WHERE NOT EXISTS (${whoseHead('$2', 'granted')}) RETURNING ticket`),
    join: prepared(`${insert(false)} RETURNING ticket`),
    release: prepared(`DELETE FROM ${locks} WHERE holder = $1 AND ticket = $2`),
    withdraw: prepared(
      `WITH waiter AS (DELETE FROM ${locks} WHERE holder = $1 AND ticket = $2 AND NOT granted RETURNING key, ticket)
       SELECT key FROM waiter WHERE ${blocked}`,
    ),
    confirm: prepared(
      `SELECT ticket FROM ${locks} WHERE holder = $1 AND ticket = $2 GROUP BY ticket HAVING bool_or(granted)`,
    ),
    admit: prepared(admit('$2::text[]')),
    admitAll: prepared(admit(`ARRAY(SELECT DISTINCT key FROM ${locks} WHERE NOT granted)`)),
  };
}
