import type { LockGrant, LockOutcome } from '@heddle/aop';
import { HeddleError, messageOf } from '@heddle/core';
import { ignore, startTimeLimit } from '@heddle/internal';
import { LivenessConnection } from '../liveness/liveness-connection';
import type { DatabaseSchema } from '../schema/database-schema';
import { LockTable, type LockTableChange } from './lock-table';

export interface LockClientSettings {
  readonly heartbeat: number;
  readonly pollInterval: number;
}

/**
 * Acquires and releases locks over one liveness connection. The locks end with that connection, and the locker then
 * opens another client.
 */
export class LockClient {
  readonly #table: LockTable;
  /** For each waiting ticket, the function that ends its wait once it has been admitted. */
  readonly #waiting = new Map<string, () => void>();
  #operations = 0;
  #refreshing = false;

  private constructor(
    schema: DatabaseSchema,
    readonly liveness: LivenessConnection,
    pollInterval: number,
  ) {
    this.#table = new LockTable(schema, liveness);
    // Waiters also poll, because no notification comes when a holder dies.
    const timer = setInterval(
      () => this.#waiting.size > 0 && !this.#refreshing && this.#refresh(),
      pollInterval,
    ).unref();
    liveness.ended.onCancel(() => clearInterval(timer));
    liveness.referenced = false;
  }

  static async open(
    schema: DatabaseSchema,
    { heartbeat, pollInterval }: LockClientSettings,
    signal: AbortSignal,
  ): Promise<LockClient> {
    const onNotification = (notification: string) => client && client.#confirm(notification);
    let client: LockClient | undefined = undefined;
    const liveness = await LivenessConnection.open(schema, {
      heartbeat,
      channel: schema.channel('locks'),
      onNotification,
      signal,
    });
    client = new LockClient(schema, liveness, pollInterval);
    client.#refresh();
    return client;
  }

  take(keys: readonly string[], timeout: number, signal: AbortSignal | undefined): Promise<LockOutcome> {
    return this.#keepingAlive(timeout === 0 ? this.#tryAcquire(keys) : this.#waitFor(keys, timeout, signal));
  }

  isHeld(key: string): Promise<boolean> {
    return this.#keepingAlive(this.#table.isHeld(key));
  }

  async #tryAcquire(keys: readonly string[]): Promise<LockOutcome> {
    const { ticket, busy } = this.#wakeAdmitted(await this.#table.tryAcquire(keys));
    return ticket ? this.#grant(ticket, keys) : { busy };
  }

  async #waitFor(keys: readonly string[], timeout: number, signal: AbortSignal | undefined): Promise<LockOutcome> {
    const { ticket, admitted } = this.#wakeAdmitted(await this.#table.enqueue(keys));
    if (!admitted.includes(ticket) && !signal?.aborted && !(await this.#wait(ticket, timeout, signal))) {
      const { busy } = this.#wakeAdmitted(await this.#table.withdraw(ticket, keys));
      if (busy.length > 0 && !signal?.aborted) return { busy };
    }
    if (signal?.aborted) await this.#release(ticket, keys);
    signal?.throwIfAborted();
    return this.#grant(ticket, keys);
  }

  /** Resolves with true once the ticket is admitted, and with false on a time-out, an abort or a lost connection. */
  #wait(ticket: string, timeout: number, signal: AbortSignal | undefined): Promise<boolean> {
    const { ended } = this.liveness;
    ended.throwIfCancelled();
    return new Promise((resolve) => {
      const end = (admitted: boolean) => {
        this.#waiting.delete(ticket);
        clearTimeout(timer);
        signal?.removeEventListener('abort', giveUp);
        stopListening();
        resolve(admitted);
      };
      const giveUp = () => end(false);
      const timer = startTimeLimit(timeout, giveUp);
      const stopListening = ended.onCancel(giveUp);
      signal?.addEventListener('abort', giveUp);
      this.#waiting.set(ticket, () => end(true));
    });
  }

  #grant(ticket: string, keys: readonly string[]): LockGrant {
    const { ended } = this.liveness;
    ended.throwIfCancelled();
    const controller = new AbortController();
    const stopListening = ended.onCancel((cause) => {
      controller.abort(new HeddleError('LOCK_LOST', `The lock is no longer held: ${messageOf(cause)}.`, { cause }));
    });
    return {
      get signal() {
        return controller.signal;
      },
      release: () => {
        stopListening();
        return this.#keepingAlive(this.#release(ticket, keys));
      },
    };
  }

  /** Never rejects: a failure ends the connection, which frees the keys too. */
  async #release(ticket: string, keys: readonly string[]): Promise<void> {
    await this.#table.release(ticket, keys).then((change) => this.#wakeAdmitted(change), ignore);
  }

  /** Handles a notification of the form `holder:ticket`, which says that a waiting ticket has been admitted. */
  #confirm(notification: string): void {
    const [holder, ticket] = notification.split(':');
    if (holder !== this.liveness.id || !ticket) return;
    void this.#keepingAlive(this.#table.confirm(ticket)).then((change) => this.#wakeAdmitted(change), ignore);
  }

  #refresh(): void {
    this.#refreshing = true;
    void this.#keepingAlive(this.#table.refresh())
      .then((change) => this.#wakeAdmitted(change), ignore)
      .finally(() => (this.#refreshing = false));
  }

  #wakeAdmitted<T extends LockTableChange>(change: T): T {
    for (const ticket of change.admitted) this.#waiting.get(ticket)?.();
    return change;
  }

  /** Lets the connection keep the process alive while `operation` is pending. Holding a lock alone does not. */
  async #keepingAlive<T>(operation: Promise<T>): Promise<T> {
    if (this.#operations++ === 0) this.liveness.referenced = true;
    try {
      return await operation;
    } finally {
      if (--this.#operations === 0) this.liveness.referenced = false;
    }
  }
}
