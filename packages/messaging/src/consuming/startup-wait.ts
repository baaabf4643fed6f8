import { settlesWithin } from '@heddle/internal';
import type { BaseConnectionFactory } from '../provider/connection-factory';
import type { ConsumerPool } from './consumer-pool';

/** How long a start waits for a broker that neither answers nor refuses. */
const FIRST_ATTEMPT_LIMIT = 5000;

/**
 * Limits how long containers wait for their broker at start. They start one by one, so the waits for a silent broker
 * would add up: among the containers that share this object, only the first one waits for it.
 */
export class StartupWait {
  readonly #silent = new WeakSet<BaseConnectionFactory>();

  /** Starts `pool`, and waits a limited time for it to consume or fail. */
  async start(pool: ConsumerPool, broker: BaseConnectionFactory, signal: AbortSignal | undefined): Promise<void> {
    const isSilent = this.#silent.has(broker);
    const firstAttempt = pool.start();
    await settlesWithin(firstAttempt, isSilent ? 0 : FIRST_ATTEMPT_LIMIT, signal);
    if (isSilent || signal?.aborted || !pool.connection.connecting) return;
    this.#silent.add(broker);
    void firstAttempt.then(() => this.#silent.delete(broker));
  }
}
