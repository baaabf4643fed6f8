import type { Logger } from '@heddle/core';
import type { EnclosingTransaction } from '../transactions/transaction';
import { type CallLease, releaseOrLog } from './held-lock';
import { InMemoryResourceLocker } from './in-memory-locker';
import type { Lease } from './lease';
import type { LockKey } from './lock-keys';
import type { AcquireOptions, ResourceLocker } from './resource-locker';

const byTransaction = new WeakMap<EnclosingTransaction, Map<ResourceLocker, TransactionLocks>>();

/**
 * The keys that were taken inside one transaction. They are kept until it is over, since the next holder must see what
 * it commits. Later calls in the same transaction reuse them, one call at a time.
 */
export class TransactionLocks {
  /** Keeps concurrent calls of the one transaction apart. */
  readonly #callLocker = new InMemoryResourceLocker();
  readonly #leases = new Map<string, Lease>();
  /** Counts the transaction and each call that is under way: after a time-out, a call can outlive its transaction. */
  #users = 1;

  private constructor(
    private readonly locker: ResourceLocker,
    private readonly logger: Logger,
  ) {}

  static of(transaction: EnclosingTransaction, locker: ResourceLocker, logger: Logger): TransactionLocks {
    const byLocker = byTransaction.get(transaction) ?? new Map<ResourceLocker, TransactionLocks>();
    if (!byLocker.has(locker)) {
      const locks = new TransactionLocks(locker, logger);
      byTransaction.set(transaction, byLocker.set(locker, locks));
      transaction.afterCompletion(() => locks.#leave());
    }
    return byLocker.get(locker)!;
  }

  static keeps(transaction: EnclosingTransaction, locker: ResourceLocker, key: string): boolean {
    const locks = byTransaction.get(transaction)?.get(locker);
    return locks !== undefined && locks.#leases.has(key);
  }

  async acquire(keys: readonly LockKey[], options: AcquireOptions): Promise<CallLease> {
    this.#users++;
    let exclusive: Lease | undefined;
    const release = async (): Promise<void> => {
      await exclusive?.release();
      await this.#leave();
    };
    try {
      exclusive = await this.#callLocker.acquire(keys, options);
      const missing = keys.filter((key) => !this.#leases.has(String(key)));
      const lease = await this.locker.acquire(missing, options);
      for (const key of missing) this.#leases.set(String(key), lease);
    } catch (error) {
      await release();
      throw error;
    }
    const leases = keys.map((key) => this.#leases.get(String(key))!);
    let signal: AbortSignal | undefined;
    return {
      keys,
      release,
      get signal() {
        return (signal ??= AbortSignal.any(leases.map((lease) => lease.signal)));
      },
    };
  }

  async #leave(): Promise<void> {
    if (--this.#users > 0) return;
    await Promise.all([...new Set(this.#leases.values())].map((lease) => releaseOrLog(lease, this.logger)));
  }
}
