import { checkOptions, SIGNAL, timeLimit } from '@heddle/internal';
import { Infrastructure } from '../metadata/infrastructure';
import { GrantedLease, type Lease, type LockGrant } from './lease';
import { type LockKey, type LockKeys, readKeys } from './lock-keys';
import { ResourceLockedError } from './resource-locked-error';

/** How long a request for keys may wait. */
export interface AcquireOptions {
  /** How long to wait for held keys, in arrival order; it may be `Infinity`. Default 0: refuse at once. */
  readonly timeout?: number;
  /** Ends the wait, which then rejects with the signal's reason. It has no effect on keys once they are taken. */
  readonly signal?: AbortSignal;
}

/** A locker's answer: the keys are taken, or those in `busy` stood in the way and none is taken. */
export type LockOutcome = LockGrant | { readonly busy: readonly string[] };

const RULES = { timeout: timeLimit(0), signal: SIGNAL };

/** Gives out exclusive leases on keys. Inject it by this class. A subclass supplies `take`. */
export abstract class ResourceLocker {
  static {
    Infrastructure()(this);
  }

  /**
   * Takes all the keys or none, so requests cannot deadlock in whatever order they list them. Rejects with a
   * `ResourceLockedError` if any is held past `timeout`, even by the caller: locks are not re-entrant.
   */
  async acquire(keys: LockKeys, options: AcquireOptions = {}): Promise<Lease> {
    checkOptions('acquire()', options, RULES);
    const { timeout = 0, signal } = options;
    const byText = readKeys(keys);
    signal?.throwIfAborted();
    const outcome = byText.size === 0 ? { release() {} } : await this.take([...byText.keys()], timeout, signal);
    if ('release' in outcome) return new GrantedLease([...byText.values()], outcome);
    const busy = outcome.busy.map((text) => byText.get(text) ?? text);
    throw new ResourceLockedError(busy, { waited: timeout });
  }

  /** Whether anyone holds `key`, the caller included. It may change at once, so to act on a free key, `acquire` it. */
  async isLocked(key: LockKey): Promise<boolean> {
    const [text] = readKeys([key]).keys();
    return this.isKeyTaken(text!);
  }

  /**
   * Answers `isLocked`. By default it takes the key and releases it, so a request in that moment may be refused.
   * Override it if the locker can look without taking.
   */
  protected isKeyTaken(key: string): boolean | Promise<boolean> {
    return Promise.resolve(this.take([key], 0, undefined)).then(async (outcome) => {
      if (!('release' in outcome)) return true;
      await outcome.release();
      return false;
    });
  }

  /**
   * Takes one or more distinct keys, all or none. With `timeout` 0 it answers without waiting, and only held keys are
   * busy. Otherwise it waits that long, holding none, behind earlier waiters for any of the same keys; if `signal`
   * aborts meanwhile, it rejects with the reason.
   */
  protected abstract take(
    keys: readonly string[],
    timeout: number,
    signal: AbortSignal | undefined,
  ): LockOutcome | Promise<LockOutcome>;
}
