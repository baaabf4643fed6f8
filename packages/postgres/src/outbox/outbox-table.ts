import type { Destination, OutgoingMessage } from '@heddle/messaging';
import { type LivenessConnection, NO_FLUSH } from '../liveness/liveness-connection';
import {
  checkName,
  CONTENT_COLUMNS,
  CONTENT_OUTPUT,
  decodeContent,
  destinationOf,
  encodeContent,
  kindOf,
} from '../schema/content';
import type { DatabaseSchema } from '../schema/database-schema';
import { arrayOf, prepared, type SqlStatement } from '../sql/batch';
import { toStorable } from '../sql/text';

/** Stored messages for one destination, which are sent in one call. */
export interface OutboxBatch {
  readonly destination: Destination;
  readonly ids: string[];
  readonly messages: OutgoingMessage[];
}

const READ_LIMIT = 200;
/**
 * How many messages that have failed more than once are in one read. A backlog of them could otherwise fill every read,
 * and starve newer messages.
 */
const MAX_RETRIES = 20;

/** The rows of one named outbox. */
export class OutboxTable {
  readonly #insert;
  readonly #table: string;
  /** The key of the relay's advisory lock. If two names hash alike, their relays merely take turns. */
  readonly #lockKey: string;

  constructor(
    readonly schema: DatabaseSchema,
    readonly name: string,
  ) {
    this.#table = `${schema.quoted}.outbox`;
    this.#lockKey = `${schema.lockSpace('outbox')}, hashtext($1)`;
    this.#insert = prepared(
      `INSERT INTO ${this.#table} (outbox, kind, destination, ${CONTENT_COLUMNS}) VALUES ($1, $2, $3, $4, $5, $6, $7, $8)`,
    );
  }

  insert(destination: Destination, messages: readonly OutgoingMessage[]): SqlStatement[] {
    checkName('destination name', destination.name);
    const kind = kindOf(destination);
    return messages.map((message) => this.#insert(this.name, kind, destination.name, ...encodeContent(message)));
  }

  /** Takes the sole right to relay, until `unlock` or the end of the connection. False if another relay has it. */
  async lock(liveness: LivenessConnection): Promise<boolean> {
    const [locked] = await liveness.run([
      { text: `SELECT pg_try_advisory_lock(${this.#lockKey})`, values: [this.name] },
    ]);
    return locked!.rows[0]![0] === 't';
  }

  async unlock(liveness: LivenessConnection): Promise<void> {
    await liveness.runOrDisconnect([{ text: `SELECT pg_advisory_unlock(${this.#lockKey})`, values: [this.name] }]);
  }

  /**
   * The oldest due messages, by destination. One that has failed before is a batch of its own, so that it blocks no
   * other.
   */
  async read(liveness: LivenessConnection): Promise<OutboxBatch[]> {
    const [found] = await liveness.run([
      {
        text: `SELECT id, kind, destination, failures, ${CONTENT_OUTPUT} FROM (
                 SELECT *, count(*) FILTER (WHERE failures > 1) OVER (ORDER BY id ROWS UNBOUNDED PRECEDING) AS retries
                 FROM ${this.#table} WHERE outbox = $1 AND (due_at IS NULL OR due_at <= now())) AS due
               WHERE failures <= 1 OR retries <= ${MAX_RETRIES} ORDER BY id LIMIT ${READ_LIMIT}`,
        values: [this.name],
      },
    ]);
    const batches = new Map<string, OutboxBatch>();
    for (const row of found!.rows) {
      const [id, kind, name, failures] = row as string[];
      const key = failures === '0' ? `${kind}:${name}` : id!;
      const batch = batches.get(key) ?? { destination: destinationOf(kind!, name!), ids: [], messages: [] };
      batches.set(key, batch);
      batch.ids.push(id!);
      batch.messages.push(decodeContent(row, 4));
    }
    return [...batches.values()];
  }

  /**
   * Deletes sent messages without waiting for the disk. If a crash undoes that, they are sent again under the same ids.
   */
  async remove(liveness: LivenessConnection, { ids }: OutboxBatch): Promise<void> {
    await liveness.run([NO_FLUSH, { text: `DELETE FROM ${this.#table} WHERE id = ANY ($1)`, values: [arrayOf(ids)] }]);
  }

  /**
   * Schedules the next attempt of refused messages: at once, then after 1 s, then at doubling intervals up to 5
   * minutes.
   */
  async postpone(liveness: LivenessConnection, { ids }: OutboxBatch, reason: string): Promise<void> {
    await liveness.run([
      {
        text: `UPDATE ${this.#table} SET failures = failures + 1, last_error = $2,
                 due_at = now() + least(floor(power(2, least(failures, 10) - 1)), 300) * interval '1 second'
               WHERE id = ANY ($1)`,
        values: [arrayOf(ids), toStorable(reason)],
      },
    ]);
  }
}
