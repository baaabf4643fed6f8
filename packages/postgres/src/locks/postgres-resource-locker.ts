import { type LockOutcome, ResourceLocker } from '@heddle/aop';
import { HeddleError, messageOf } from '@heddle/core';
import { delay, detached, type Rules } from '@heddle/internal';
import type { PostgresSchemaOptions } from '../options/postgres-options';
import { checkBeanOptions, HEARTBEAT, orNull, resolveHeartbeat, SCHEMA_RULES } from '../options/rules';
import { DatabaseSchema, DatabaseSchemaError } from '../schema/database-schema';
import { toKey } from '../sql/text';
import { LockClient, type LockClientSettings } from './lock-client';

/** How quickly a `PostgresResourceLocker` notices a holder that has gone. */
export interface PostgresResourceLockerOptions extends PostgresSchemaOptions {
  /**
   * A holder whose connection is silent is told after two heartbeats, and loses its keys after three. Default 10000;
   * `Infinity` or 0 for never.
   */
  readonly heartbeat?: number;
  /** How often a waiting request looks whether a holder has died. A release wakes it at once. Default 250. */
  readonly pollInterval?: number;
}

const OWNER = 'PostgresResourceLocker';
const RULES: Rules<PostgresResourceLockerOptions> = {
  ...SCHEMA_RULES,
  heartbeat: HEARTBEAT,
  pollInterval: orNull(delay(1)),
};

/**
 * Locks across processes. Keys are rows, compared by their text, and all are held over one connection outside the
 * pool. If that is lost the keys are free, and each lease's signal aborts with `LOCK_LOST`.
 */
export class PostgresResourceLocker extends ResourceLocker {
  readonly #schema: DatabaseSchema;
  readonly #settings: LockClientSettings;
  readonly #closed = new AbortController();
  #client: Promise<LockClient> | undefined;

  constructor(options: PostgresResourceLockerOptions) {
    super();
    checkBeanOptions(OWNER, options, RULES);
    this.#schema = new DatabaseSchema(OWNER, options);
    this.#settings = {
      heartbeat: resolveHeartbeat(options.heartbeat),
      pollInterval: options.pollInterval ?? 250,
    };
  }

  /** Gives up every key, and refuses further requests. A context calls this when it closes. */
  async close(): Promise<void> {
    this.#closed.abort(new Error('the locker is closed'));
    const client = await this.#client?.catch(() => undefined);
    client?.liveness.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  protected async take(keys: readonly string[], timeout: number, signal?: AbortSignal): Promise<LockOutcome> {
    const stored = keys.map(toKey);
    try {
      const outcome = await (await this.#currentClient()).take(stored, timeout, signal);
      if (!('busy' in outcome)) return outcome;
      const busy = new Set(outcome.busy);
      return { busy: keys.filter((_, index) => busy.has(stored[index]!)) };
    } catch (cause) {
      signal?.throwIfAborted();
      throw unavailable('No key was taken', cause);
    }
  }

  protected override async isKeyTaken(key: string): Promise<boolean> {
    try {
      return await (await this.#currentClient()).isHeld(toKey(key));
    } catch (cause) {
      throw unavailable('The key could not be looked up', cause);
    }
  }

  #currentClient(): Promise<LockClient> {
    this.#closed.signal.throwIfAborted();
    return (this.#client ??= this.#connect());
  }

  async #connect(): Promise<LockClient> {
    try {
      const client = await detached(() => LockClient.open(this.#schema, this.#settings, this.#closed.signal));
      client.liveness.ended.onCancel(() => (this.#client = undefined));
      return client;
    } catch (error) {
      this.#client = undefined;
      throw error;
    }
  }
}

function unavailable(consequence: string, cause: unknown): HeddleError {
  if (cause instanceof DatabaseSchemaError) return cause;
  return new HeddleError('LOCKER_UNAVAILABLE', `${consequence}: ${messageOf(cause)}.`, { cause });
}
