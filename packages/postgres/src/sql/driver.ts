import type { Socket } from 'node:net';
import { checkValue, ignore } from '@heddle/internal';
import type pg from 'pg';
import type { PostgresPool } from '../options/postgres-options';
import { POOL } from '../options/rules';

/** A `pg` client. Its stream is a socket, unless the pool's options supply another kind. */
export type PgClient = pg.Client & { readonly connection: { readonly stream: Socket } };

/** A `pg` pool. `Client` is its option of that name, with the default applied. */
export type PgPool = pg.Pool & { readonly Client: new (options: pg.PoolConfig) => PgClient };

// These are keyed by pool or client, since all beans on one pool share its connections, whatever their context.
const adopted = new WeakSet<PgPool>();
const connectedAt = new WeakMap<object, number>();
const staleBefore = new WeakMap<PgPool, number>();
const statusReaders = new WeakMap<PgClient, () => pg.TransactionStatus>();

/** Checks the user's pool, and keeps the loss of one of its idle connections from ending the process. */
export function adoptPool(owner: string, candidate: PostgresPool): PgPool {
  checkValue(owner, 'pool', candidate, POOL);
  const pool = candidate as PgPool;
  if (adopted.has(pool)) return pool;
  adopted.add(pool);
  return pool.on('error', ignore).on('connect', (client) => connectedAt.set(client, performance.now()));
}

/**
 * Has the pool's present connections replaced as they are borrowed. A network fault that silenced one connection has
 * probably silenced the idle ones too, and they have no heartbeat by which to notice it.
 */
export function markConnectionsStale(pool: PgPool): void {
  staleBefore.set(pool, performance.now());
}

export function isStale(pool: PgPool, client: PgClient): boolean {
  return (connectedAt.get(client) ?? 0) < (staleBefore.get(pool) ?? 0);
}

/**
 * Gives a function that reads the transaction status that the server last reported. Older releases of pg do not keep
 * the status, so for them it is taken from each ReadyForQuery message, from this call on.
 */
export function transactionStatusReader(client: PgClient): () => pg.TransactionStatus {
  if (typeof client.getTransactionStatus === 'function') return () => client.getTransactionStatus();
  let read = statusReaders.get(client);
  if (!read) {
    let latest: pg.TransactionStatus = null;
    client.connection.on('readyForQuery', ({ status }: { status: pg.TransactionStatus }) => (latest = status));
    statusReaders.set(client, (read = () => latest));
  }
  return read;
}

/** The SQLSTATE of an error that the server sent. */
export function sqlStateOf(error: unknown): string | undefined {
  const { severity, code } = (error ?? {}) as { severity?: unknown; code?: string };
  return typeof severity === 'string' ? code : undefined;
}

/**
 * Whether the server refused a statement and kept the connection open. This reads the SQLSTATE, because the severity
 * comes in the server's language.
 */
export function isStatementError(error: unknown): boolean {
  const state = sqlStateOf(error);
  return state !== undefined && !/^(08|57P|25P0[34])/.test(state);
}
