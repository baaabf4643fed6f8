import { compileSelector, type Destination, type Message } from '@heddle/messaging';
import { type LivenessConnection, NO_FLUSH } from '../liveness/liveness-connection';
import { CONTENT_OUTPUT, decodeContent } from '../schema/content';
import type { DatabaseSchema } from '../schema/database-schema';
import { prepared, type SqlStatement, type TextRow } from '../sql/batch';
import { SerialRunner } from '../sql/serial-runner';
import { type MessageLease, notificationFor } from './message-store';
import { selectorSql } from './selector-sql';

/** A message that this client has claimed, with its lease. */
export interface LeasedMessage {
  readonly message: Message;
  readonly lease: MessageLease;
}

/** The rows that a reader claims from. A queue has the subscription `0`. */
export interface QueueReaderAddress {
  readonly destination: Destination;
  readonly subscription: string;
  readonly selector: string | undefined;
}

/** How far into a subscription each claim looks for messages that its selector rejects. */
const DISCARD_WINDOW = 256;

/**
 * Claims the messages of one queue or subscription. The consumers of a connection share a reader, so that once one has
 * found it empty, the others need not query.
 */
export class QueueReader {
  readonly notification: string;
  /** The consumers, by the function that wakes each. */
  readonly consumers = new Set<() => void>();
  readonly #serial = new SerialRunner();
  readonly #destination: Destination;
  readonly #claim: (limit: number) => SqlStatement[];
  #wakeCount = 0;
  #emptyAtWakeCount = -1;

  constructor(
    schema: DatabaseSchema,
    private readonly liveness: LivenessConnection,
    address: QueueReaderAddress,
  ) {
    this.notification = notificationFor(address.destination);
    this.#destination = Object.freeze({ ...address.destination });
    this.#claim = claimStatements(schema, liveness.id, address);
  }

  /** Tells the consumers that there may be new messages. */
  wake(): void {
    this.#wakeCount++;
    for (const wake of this.consumers) wake();
  }

  /**
   * Leases up to `limit` messages. Unless `force`, it skips the query if there has been no wake-up since the queue was
   * found empty.
   */
  claim(limit: number, force: boolean): Promise<LeasedMessage[]> {
    if (force) return this.#query(limit);
    return this.#serial.add(async () => (this.#emptyAtWakeCount === this.#wakeCount ? [] : this.#query(limit)));
  }

  async #query(limit: number): Promise<LeasedMessage[]> {
    const wakeCount = this.#wakeCount;
    const [, claimed, discarded] = await this.liveness.run(this.#claim(limit));
    if (claimed!.rows.length < limit) {
      this.#emptyAtWakeCount = wakeCount;
      if (Number(discarded?.rows[0]![0]) > 0) this.wake();
    }
    return claimed!.rows.map((row) => this.#toDelivery(row));
  }

  #toDelivery(row: TextRow): LeasedMessage {
    const [id, delivery, failures, priority] = row;
    const { body, headers, properties } = decodeContent(row, 4, Number(priority));
    const deliveryCount = Number(delivery);
    return {
      lease: { id: id!, delivery: delivery!, notification: this.notification },
      message: {
        body,
        headers,
        properties,
        destination: this.#destination,
        redelivered: deliveryCount > 1,
        deliveryCount,
        failures: Number(failures),
      },
    };
  }
}

function claimStatements(
  schema: DatabaseSchema,
  holder: string,
  { destination, subscription, selector }: QueueReaderAddress,
) {
  const table = `${schema.quoted}.messages`;
  const ready = `FROM ${table} WHERE subscription = $1 AND destination = $2 AND holder IS NULL AND due_at IS NULL`;
  const order = 'ORDER BY priority DESC, id';
  const tree = selector ? compileSelector(selector).tree : undefined;
  const selected = tree ? selectorSql(tree, 5) : { text: 'true', values: [] };
  const claim = prepared(
    `WITH claimed AS (
       UPDATE ${table} SET holder = $3, deliveries = deliveries + 1
       WHERE id = ANY (ARRAY(
         SELECT id ${ready} AND (expires_at IS NULL OR expires_at > now()) AND ${selected.text}
         ${order} LIMIT $4 FOR UPDATE SKIP LOCKED))
       RETURNING *)
     SELECT id, deliveries, failures, priority, ${CONTENT_OUTPUT} FROM claimed ${order}`,
  );
  const after: SqlStatement[] = [];
  // On a queue, a message that the selector rejects waits for another consumer. A subscription's copy has no other
  // consumer, so it is deleted.
  if (tree && destination.kind === 'topic') {
    const kept = selectorSql(tree, 3);
    const discard = prepared(
      `WITH discarded AS (
         DELETE FROM ${table} WHERE id = ANY (ARRAY(
           SELECT id FROM ${table} WHERE id = ANY (ARRAY(SELECT id ${ready} ${order} LIMIT ${DISCARD_WINDOW}))
             AND ${kept.text} IS NOT TRUE FOR UPDATE SKIP LOCKED))
         RETURNING id)
       SELECT count(*) FROM discarded`,
    );
    after.push(discard(subscription, destination.name, ...kept.values));
  }
  return (limit: number): SqlStatement[] => [
    NO_FLUSH,
    claim(subscription, destination.name, holder, String(limit), ...selected.values),
    ...after,
  ];
}
