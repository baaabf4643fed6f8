import { randomUUID } from 'node:crypto';
import { type ConsumerOptions, type Destination, ProviderError, type Subscription } from '@heddle/messaging';
import { isClientGone, type LivenessConnection } from '../liveness/liveness-connection';
import type { DatabaseSchema } from '../schema/database-schema';
import type { SqlParameter, SqlStatement } from '../sql/batch';
import type { SenderIdentities } from './message-store';

/** A consumer's registration on a queue or subscription. */
export interface SubscriptionAttachment {
  readonly subscription: string;
  /** The statements that end the registration. A queue needs none. */
  readonly detach: readonly SqlStatement[];
}

const NAMED = 'destination = $1 AND kind = $2 AND client_id = $3 AND name = $4 AND durable = $5 AND shared = $6';

/**
 * Creates and ends the subscriptions of one connection. A temporary queue is stored as a subscription too. Every change
 * holds one advisory lock for its round trip, which rules out races between joining and leaving.
 */
export class SubscriptionTable {
  /** Deletes the subscribers of disconnected clients, and the non-durable subscriptions that are then unused. */
  readonly sweep: readonly SqlStatement[];
  readonly senderIdentities: SenderIdentities;
  readonly #temporaryQueues = new Map<string, string>();
  readonly #schema: string;
  readonly #lock: SqlStatement;
  readonly #endUnused: SqlStatement;

  constructor(
    schema: DatabaseSchema,
    private readonly liveness: LivenessConnection,
    private readonly clientId: string | undefined,
  ) {
    const s = (this.#schema = schema.quoted);
    this.senderIdentities = [`connection:${liveness.id}`, ...(clientId ? [`client:${clientId}`] : [])];
    this.#lock = { text: `SELECT pg_advisory_xact_lock(${schema.lockSpace('subscriptions')}, 0)` };
    this.#endUnused = { text: `DELETE FROM ${s}.subscriptions AS sub WHERE NOT durable AND NOT ${this.#inUse()}` };
    this.sweep = [
      this.#lock,
      { text: `DELETE FROM ${s}.subscribers WHERE ${isClientGone(schema, 'holder', '$1')}`, values: [liveness.id] },
      this.#endUnused,
    ];
  }

  /** Ends everything that this connection has subscribed to. */
  get detachAll(): SqlStatement[] {
    const values = [this.liveness.id];
    return [this.#lock, { text: `DELETE FROM ${this.#schema}.subscribers WHERE holder = $1`, values }, this.#endUnused];
  }

  async createTemporaryQueue(): Promise<Destination> {
    const name = `temporary.${randomUUID()}`;
    const joined = await this.#join([name, 'temporary-queue', '', null, 'f', 'f'], null, null);
    this.#temporaryQueues.set(name, joined!.subscription);
    return { kind: 'queue', name, temporary: true };
  }

  async attach({ destination, subscription, selector, noLocal }: ConsumerOptions): Promise<SubscriptionAttachment> {
    if (destination.kind === 'queue') return { subscription: this.#queue(destination), detach: [] };
    // A durable subscriber is the same client when it connects again under the same id.
    const ignores = noLocal ? this.senderIdentities.at(subscription?.durable ? -1 : 0)! : null;
    const joined = await this.#join(this.#keyOf(destination, subscription), selector ?? null, ignores);
    if (joined) return joined;
    throw inUse(
      destination,
      subscription!.name,
      subscription!.shared ? 'consumers with another selector' : 'a consumer',
    );
  }

  async unsubscribe(topic: Destination, name: string, shared: boolean): Promise<void> {
    const values = this.#keyOf(topic, { name, shared, durable: true });
    const results = await this.liveness.run([
      ...this.sweep,
      { text: `DELETE FROM ${this.#schema}.subscriptions AS sub WHERE ${NAMED} AND NOT ${this.#inUse()}`, values },
      { text: `SELECT id FROM ${this.#schema}.subscriptions WHERE ${NAMED}`, values },
    ]);
    if (results.at(-1)!.rows.length > 0) throw inUse(topic, name, 'a consumer');
  }

  #queue({ name, temporary }: Destination): string {
    const subscription = temporary ? this.#temporaryQueues.get(name) : '0';
    if (subscription !== undefined) return subscription;
    throw new ProviderError(
      'FOREIGN_TEMPORARY_QUEUE',
      `The queue "${name}" is temporary, so only the connection that created it can consume it.`,
    );
  }

  /**
   * The values of a subscription's unique key. One without a name matches no other, since NULLs are distinct in that
   * key.
   */
  #keyOf(topic: Destination, subscription: Subscription | undefined): SqlParameter[] {
    const { name = null, durable = false, shared = false } = subscription ?? {};
    return [topic.name, 'topic', shared ? '' : (this.clientId ?? ''), name, String(durable), String(shared)];
  }

  async #join(
    key: SqlParameter[],
    selector: string | null,
    ignores: string | null,
  ): Promise<SubscriptionAttachment | undefined> {
    const s = this.#schema;
    const results = await this.liveness.run([
      ...this.sweep,
      {
        text: `WITH joined AS (
                 INSERT INTO ${s}.subscriptions AS sub (destination, kind, client_id, name, durable, shared, selector, ignores)
                 VALUES ($1, $2, $3, $4, $5, $6, $7, $8)
                 ON CONFLICT (destination, kind, client_id, name, durable, shared)
                 DO UPDATE SET selector = $7, ignores = $8
                 WHERE NOT ${this.#inUse()} OR (sub.shared AND sub.selector IS NOT DISTINCT FROM $7)
                 RETURNING id)
               INSERT INTO ${s}.subscribers (subscription, holder) SELECT id, $9 FROM joined RETURNING subscription, id`,
        values: [...key, selector, ignores, this.liveness.id],
      },
    ]);
    const [subscription, subscriber] = results.at(-1)!.rows[0] ?? [];
    if (!subscription) return undefined;
    const leave = { text: `DELETE FROM ${s}.subscribers WHERE id = $1`, values: [subscriber!] };
    return { subscription, detach: [this.#lock, leave, this.#endUnused] };
  }

  #inUse(): string {
    return `EXISTS (SELECT FROM ${this.#schema}.subscribers WHERE subscription = sub.id)`;
  }
}

function inUse(topic: Destination, name: string, by: string): ProviderError {
  return new ProviderError(
    'SUBSCRIPTION_IN_USE',
    `The subscription "${name}" to topic "${topic.name}" already has ${by}.`,
  );
}
