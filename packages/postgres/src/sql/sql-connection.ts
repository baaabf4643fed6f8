import { Cancellation, ignore, settlesWithin } from '@heddle/internal';
import type pg from 'pg';
import { runBatch, type SqlStatement, type StatementResult } from './batch';
import { requestCancel } from './cancel';
import { isStale, isStatementError, type PgClient, type PgPool, sqlStateOf, transactionStatusReader } from './driver';
import { notePrepared, queryWithBegin } from './query-with-begin';
import { SerialRunner } from './serial-runner';

/** How long the server may take over a cancellation, a rollback or a close before its connection is dropped. */
export const CLEANUP_TIMEOUT = 5000;
export const CONNECT_TIMEOUT = 10_000;

/**
 * A pg client that Heddle has borrowed or opened, and on which it runs one operation at a time. Its user must end it
 * with `release` or `destroy`.
 */
export class SqlConnection {
  /** Cancelled when the connection breaks, or is released or destroyed. */
  readonly ended = new Cancellation();
  /** Called whenever the server has answered a `run`, even with an error. */
  onAnswer: () => void = ignore;
  readonly #transactionStatus: () => pg.TransactionStatus;
  readonly #serial = new SerialRunner();
  readonly #onError = (error: Error) => this.destroy(error);
  #interrupting: Promise<void> | undefined;

  private constructor(
    readonly client: PgClient,
    private readonly giveBack: (broken?: Error) => void,
  ) {
    this.#transactionStatus = transactionStatusReader(client);
    client.on('error', this.#onError);
  }

  /** Takes a connection from the pool, unless `cancellation` comes first. */
  static borrow(pool: PgPool, cancellation?: Cancellation): Promise<SqlConnection> {
    const taken = new Promise<SqlConnection>((resolve, reject) => {
      // The callback form is used so that our error listener is added in the tick in which the pool removes its own.
      pool.connect((error, client, done) => {
        if (error) return reject(error);
        const connection = new SqlConnection(client as never, done);
        if (!isStale(pool, connection.client)) return resolve(connection);
        connection.destroy(new Error('The connection is older than a network fault'));
        resolve(SqlConnection.borrow(pool));
      });
    });
    return cancellation ? cancellation.race(taken, (late) => late.release()) : taken;
  }

  /**
   * Opens a connection with the pool's settings but outside the pool, so that it neither takes a place there nor waits
   * for one.
   */
  static async open(pool: PgPool, signal?: AbortSignal): Promise<SqlConnection> {
    signal?.throwIfAborted();
    const { options } = pool;
    const client = new pool.Client({
      ...options,
      password: options.password,
      connectionTimeoutMillis: options.connectionTimeoutMillis || CONNECT_TIMEOUT,
      pipeline: false,
    });
    let connected = false;
    const connection = new SqlConnection(client, () => {
      // After `end()` pg never settles a pending `connect()`, so an attempt is ended by the loss of its socket alone.
      if (!connected) return;
      const timer = setTimeout(() => client.connection.stream.destroy(), CLEANUP_TIMEOUT).unref();
      client.end(() => clearTimeout(timer));
    });
    const abort = () => connection.destroy(signal!.reason as Error);
    signal?.addEventListener('abort', abort);
    try {
      await connection.ended.race(client.connect());
      connected = true;
      await connection.ended.race(Promise.resolve(options.onConnect?.(client)));
      return connection;
    } catch (error) {
      connection.destroy(error as Error);
      throw error;
    } finally {
      signal?.removeEventListener('abort', abort);
    }
  }

  /** Whether the server has a transaction open on this connection. Up to date after a statement that succeeded. */
  get inTransaction(): boolean {
    const status = this.#transactionStatus();
    return status === 'T' || status === 'E';
  }

  /** Runs Heddle's own statements in one round trip. Without an answer in `timeout` ms, the connection is dropped. */
  run(statements: readonly SqlStatement[], timeout?: number): Promise<StatementResult[]> {
    return this.#serial.add(async () => {
      this.ended.throwIfCancelled();
      const timer = timeout && setTimeout(() => this.destroy(new Error(`No answer came in ${timeout} ms`)), timeout);
      try {
        return await runBatch(this.client, statements);
      } catch (error) {
        if (isStatementError(error)) throw error;
        this.destroy(error as Error);
        throw this.ended.reason!;
      } finally {
        clearTimeout(timer);
        if (!this.ended.reason) this.onAnswer();
      }
    });
  }

  /** Runs a query as pg does, with the pool's type parsers. `begin` may be given for a query that `canShareBegin`. */
  query(query: pg.QueryConfig, begin?: string): Promise<pg.QueryResult> {
    return this.#serial.add(async () => {
      this.ended.throwIfCancelled();
      try {
        if (begin) return await queryWithBegin(this.client, { begin, query }, (error) => this.destroy(error));
        const result = await this.client.query(query);
        notePrepared(this.client, query);
        return result;
      } catch (error) {
        if (isFatal(error)) this.destroy(error as Error);
        throw error;
      }
    });
  }

  /**
   * Resolves once nothing is running. A statement that does not end by itself is cancelled, or failing that its
   * connection is dropped.
   */
  interrupt(): Promise<void> {
    // Shared, so that no caller gives the connection back while another's cancellation is on its way.
    return (this.#interrupting ??= this.#interrupt().finally(() => (this.#interrupting = undefined)));
  }

  async #interrupt(): Promise<void> {
    const deadline = performance.now() + CLEANUP_TIMEOUT;
    while (this.#serial.busy && !(await settlesWithin(this.#serial.busy, 50))) {
      // An unconfirmed cancel request could hit a later statement, so the connection is not used again.
      const cancelled = performance.now() < deadline && (await requestCancel(this.client, CLEANUP_TIMEOUT));
      if (!cancelled) this.destroy(new Error('A statement could not be cancelled'));
    }
  }

  /** Gives back a connection that is idle and outside any transaction. */
  release(): void {
    if (this.ended.reason) return;
    this.ended.cancel(RELEASED);
    this.giveBack();
    // The pool has added its own error listener. A connection outside the pool keeps ours until it has closed.
    if (this.client.listenerCount('error') > 1) this.client.off('error', this.#onError);
  }

  /** Drops the connection at once. The server rolls back whatever was open on it. */
  destroy(reason: Error): void {
    if (this.ended.reason) return;
    this.ended.cancel(reason);
    this.giveBack(reason);
    this.client.connection.stream.destroy();
  }
}

const RELEASED = new Error('The connection has been given back');

/**
 * Whether an error leaves the connection unusable. After pg's `query_timeout` the statement is still running, and may
 * yet take effect.
 */
function isFatal(error: unknown): boolean {
  return sqlStateOf(error) === undefined
    ? (error as Error | null)?.message === 'Query read timeout'
    : !isStatementError(error);
}
