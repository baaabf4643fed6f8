import { Cancellation, detached, settlesWithin } from '@heddle/internal';
import { arrayOf } from '../sql/batch';
import type { PgPool } from '../sql/driver';
import { CLEANUP_TIMEOUT } from '../sql/sql-connection';
import { transact } from '../transactions/sql-transaction';
import type { LivenessConnection } from './liveness-connection';

const MIN_INTERVAL = 20;

/**
 * Sends NOTIFY after the commits that it announces: the first at once, and the rest together every 20 ms. NOTIFY inside
 * each transaction would make all commits queue for one lock. A notification may be lost, so receivers also poll.
 */
export class NotificationSender {
  /** Open connections to send over, in preference to one from the pool. */
  readonly connections = new Set<LivenessConnection>();
  readonly #pending = new Set<string>();
  #busy = false;

  constructor(
    private readonly pool: PgPool,
    private readonly channel: string,
  ) {}

  notify(payload: string): void {
    this.#pending.add(payload);
    if (this.#busy) return;
    this.#busy = true;
    // Deferred, so that all the notifications of one commit go in one statement.
    detached(() => queueMicrotask(() => void this.#cycle()));
  }

  /** Sends what is pending. Never rejects or hangs. */
  async flush(): Promise<void> {
    if (this.#pending.size === 0) return;
    const statement = {
      text: 'SELECT pg_notify($1, payload) FROM unnest($2::text[]) AS payload',
      values: [this.channel, arrayOf(this.#pending)],
    };
    this.#pending.clear();
    const [connection] = this.connections;
    const cancellation = new Cancellation();
    const sent = connection ? connection.run([statement]) : transact(this.pool, [statement], cancellation);
    if (!(await settlesWithin(sent, CLEANUP_TIMEOUT)))
      cancellation.cancel(new Error('A notification could not be sent in time'));
  }

  async #cycle(): Promise<void> {
    await this.flush();
    setTimeout(() => {
      if (this.#pending.size > 0) void this.#cycle();
      else this.#busy = false;
    }, MIN_INTERVAL).unref();
  }
}
