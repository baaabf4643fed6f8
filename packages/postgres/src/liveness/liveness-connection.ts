import type { Cancellation } from '@heddle/internal';
import type { DatabaseSchema } from '../schema/database-schema';
import { prepared, type SqlStatement, type StatementResult } from '../sql/batch';
import { markConnectionsStale } from '../sql/driver';
import { SqlConnection } from '../sql/sql-connection';

/** Lets a transaction commit without waiting for the disk. For changes that a crash may as well undo. */
export const NO_FLUSH = prepared(`SELECT set_config('synchronous_commit', 'off', true)`)();

/**
 * A SQL condition that is true if the client whose id is in `column` has disconnected, which frees its advisory lock.
 * The asking client, `self`, is excluded, because a session's own lock never blocks it.
 */
export function isClientGone(schema: DatabaseSchema, column: string, self: string): string {
  return `(${column} <> ${self} AND pg_try_advisory_xact_lock_shared(${schema.lockSpace('client_ids')}, ${column}))`;
}

/**
 * A connection outside the pool that proves this client to be alive, by holding an advisory lock on the client's id.
 * Whatever is recorded under that id (leased messages, subscribers, locks) counts as given up once the lock is free.
 * The connection also listens for notifications.
 *
 * The client gives up after two heartbeats of silence and the server after three, so the client is the first to know.
 */
export class LivenessConnection {
  private constructor(
    readonly id: string,
    private readonly connection: SqlConnection,
  ) {}

  static async open(
    schema: DatabaseSchema,
    options: { heartbeat: number; channel: string; onNotification: (payload: string) => void; signal?: AbortSignal },
  ): Promise<LivenessConnection> {
    const { heartbeat, channel, onNotification, signal } = options;
    const connection = await SqlConnection.open(schema.pool, signal);
    const abort = () => connection.destroy(signal!.reason as Error);
    signal?.addEventListener('abort', abort);
    try {
      signal?.throwIfAborted();
      await connection.run([sessionSettings(heartbeat)], 3 * heartbeat);
      // Heartbeats cannot begin yet, since a migration may keep the connection busy for long.
      await schema.prepare(connection);
      connection.client.on('notification', ({ payload = '' }) => onNotification(payload));
      const [registered] = await connection.run([register(schema), { text: `LISTEN "${channel}"` }], 3 * heartbeat);
      if (heartbeat > 0) startHeartbeat(connection, heartbeat, () => markConnectionsStale(schema.pool));
      return new LivenessConnection(registered!.rows[0]![0]!, connection);
    } catch (error) {
      connection.destroy(error as Error);
      throw error;
    } finally {
      signal?.removeEventListener('abort', abort);
    }
  }

  get ended(): Cancellation {
    return this.connection.ended;
  }

  /** Runs statements as one transaction. They must never wait long for a lock, since heartbeats queue behind them. */
  run(statements: readonly SqlStatement[]): Promise<StatementResult[]> {
    return this.connection.run(statements);
  }

  /**
   * Like `run`, for statements that change what this client holds. If they fail, that is no longer known, so the
   * connection is dropped, which gives everything up.
   */
  async runOrDisconnect(statements: readonly SqlStatement[]): Promise<StatementResult[]> {
    try {
      return await this.connection.run(statements);
    } catch (error) {
      this.connection.destroy(error as Error);
      throw error;
    }
  }

  /** Whether the connection keeps the process alive. */
  set referenced(referenced: boolean) {
    this.connection.client.connection.stream[referenced ? 'ref' : 'unref']();
  }

  close(): void {
    this.connection.release();
  }

  destroy(reason: Error): void {
    this.connection.destroy(reason);
  }
}

/**
 * The server's time-outs, and planner settings. Plans are forced onto the indexes, because queues swing between empty
 * and huge and their statistics mislead.
 */
function sessionSettings(heartbeat: number): SqlStatement {
  return {
    text: `SELECT set_config('idle_session_timeout', $1, false),
             set_config('idle_in_transaction_session_timeout', $1, false),
             set_config('default_transaction_isolation', 'read committed', false),
             set_config('enable_seqscan', 'off', false), set_config('enable_bitmapscan', 'off', false),
             set_config('jit', 'off', false)`,
    values: [String(3 * heartbeat)],
  };
}

/** Draws the client's id and takes the advisory lock on it. */
function register(schema: DatabaseSchema): SqlStatement {
  return {
    text: `SELECT id, pg_advisory_lock(${schema.lockSpace('client_ids')}, id::integer)
           FROM nextval('${schema.quoted}.client_ids') AS id`,
  };
}

/**
 * Pings the server twice in each heartbeat, and drops the connection after two heartbeats without an answer. It counts
 * timer ticks, not time, so that a stalled event loop is not taken for a silent server.
 */
function startHeartbeat(connection: SqlConnection, heartbeat: number, onSilence: () => void): void {
  let quietTicks = 0;
  let pinging = false;
  connection.onAnswer = () => (quietTicks = 0);
  const timer = setInterval(() => {
    if (++quietTicks >= 4) {
      onSilence();
      return connection.destroy(new Error(`The server was silent for two heartbeats of ${heartbeat} ms`));
    }
    if (pinging) return;
    pinging = true;
    const answered = () => (pinging = false);
    connection.run([{ text: 'SELECT' }]).then(answered, answered);
  }, heartbeat / 2).unref();
  connection.ended.onCancel(() => clearInterval(timer));
}
