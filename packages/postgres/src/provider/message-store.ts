import type { Destination, OutgoingMessage } from '@heddle/messaging';
import { NotificationSender } from '../liveness/notification-sender';
import { checkName, CONTENT_COLUMNS, encodeContent, kindOf } from '../schema/content';
import type { DatabaseSchema } from '../schema/database-schema';
import { arrayOf, prepared, type SqlStatement } from '../sql/batch';
import { PoolTransactions } from '../transactions/pool-transactions';

/**
 * A client's hold on a message. The delivery count tells it apart from a later lease of that message by the same
 * client.
 */
export interface MessageLease {
  readonly id: string;
  readonly delivery: string;
  /** The notification that wakes the consumers of the message's destination. */
  readonly notification: string;
}

/** The ids of a sender's connection and client, by which a `noLocal` subscription recognises its own messages. */
export type SenderIdentities = readonly string[];

/**
 * Plain SQL cannot raise an error, so a lost lease casts this text to an integer. The error quotes it, whatever the
 * server's language.
 */
const LEASE_LOST = 'heddle_lease_lost';
/**
 * Compares the holder without using its index. With `=`, the planner takes that index, which it believes to be empty,
 * and reads every leased row.
 */
const HELD_BY = 'holder IS NOT DISTINCT FROM';
const LATEST_TIMESTAMP = 8e15;

export function notificationFor({ kind, name }: Destination): string {
  return `${kind}:${name}`;
}

export function isLeaseLost(error: unknown): boolean {
  return error instanceof Object && 'message' in error && String(error.message).includes(`"${LEASE_LOST}"`);
}

/** Builds the statements that add and settle messages, and holds what the connections of one factory share. */
export class MessageStore {
  readonly notifications: NotificationSender;
  readonly transactions: PoolTransactions;
  /** The sender behind each session's transaction, so that `noLocal` also covers a template's send that joins it. */
  readonly senderIdentitiesOf = new WeakMap<object, SenderIdentities>();
  readonly #enqueue;
  readonly #publish;
  readonly #consume;
  readonly #remove;
  readonly #giveBack;
  readonly #postpone;

  constructor(readonly schema: DatabaseSchema) {
    this.notifications = new NotificationSender(schema.pool, schema.channel('messages'));
    this.transactions = new PoolTransactions(schema.pool);
    const s = schema.quoted;
    const insert = `INSERT INTO ${s}.messages (subscription, destination, priority, expires_at, ${CONTENT_COLUMNS})`;
    const fields =
      '$1::text, $2::smallint, to_timestamp($3::float8 / 1000), $4::jsonb, $5::jsonb, $6::text, $7::bytea, $8::text';
    const leased = `id = $1 AND deliveries = $2 AND ${HELD_BY} $3`;
    this.#enqueue = prepared(`${insert} VALUES (0, ${fields})`);
    this.#publish = prepared(
      `${insert} SELECT id, ${fields} FROM ${s}.subscriptions
       WHERE destination = $1 AND kind = $9 AND (ignores IS NULL OR ignores <> ALL ($10::text[]))`,
    );
    this.#consume = prepared(
      `WITH consumed AS (DELETE FROM ${s}.messages WHERE ${leased} RETURNING id)
       SELECT (CASE count(*) WHEN 0 THEN '${LEASE_LOST}' ELSE '1' END)::integer FROM consumed`,
    );
    this.#remove = prepared(`DELETE FROM ${s}.messages WHERE id = ANY ($1::bigint[]) AND ${HELD_BY} $2`);
    this.#giveBack = prepared(
      `UPDATE ${s}.messages SET holder = NULL, deliveries = deliveries - $3
       WHERE id = ANY ($1::bigint[]) AND ${HELD_BY} $2`,
    );
    this.#postpone = prepared(
      `UPDATE ${s}.messages SET holder = NULL, failures = failures + 1,
         due_at = now() + nullif($4::float8, 0) * interval '1 millisecond'
       WHERE ${leased}`,
    );
  }

  /** A queue gets one row for a message, and a topic one for each subscription. */
  insert(
    destination: Destination,
    messages: readonly OutgoingMessage[],
    senderIdentities: SenderIdentities = [],
  ): SqlStatement[] {
    checkName('destination name', destination.name);
    const kind = kindOf(destination);
    return messages.map((message) => {
      const { priority, expiration } = message.headers;
      const expires = expiration && expiration < LATEST_TIMESTAMP ? String(expiration) : null;
      const values = [destination.name, String(priority), expires, ...encodeContent(message)];
      return kind === 'queue' ? this.#enqueue(...values) : this.#publish(...values, kind, arrayOf(senderIdentities));
    });
  }

  /** Deletes a message, or fails the transaction if another client has taken it over: only one can ever commit it. */
  consume(lease: MessageLease, holder: string): SqlStatement {
    return this.#consume(lease.id, lease.delivery, holder);
  }

  remove(leases: readonly MessageLease[], holder: string): SqlStatement {
    return this.#remove(arrayOf(leases.map(({ id }) => id)), holder);
  }

  /**
   * Ends leases. Unless `delivered`, the messages were only prefetched, and their delivery counts are lowered again.
   */
  giveBack(leases: readonly MessageLease[], holder: string, delivered: boolean): SqlStatement {
    return this.#giveBack(arrayOf(leases.map(({ id }) => id)), holder, delivered ? '0' : '1');
  }

  postpone(lease: MessageLease, holder: string, delay: number): SqlStatement {
    return this.#postpone(lease.id, lease.delivery, holder, String(delay));
  }
}
