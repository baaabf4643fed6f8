import type { Logger } from '@heddle/core';
import type { SignalSource } from '../async-state/async-state';
import { withSignal } from '../async-state/current-signal';
import { TaskLocal } from '../async-state/task-local';
import type { Lease } from './lease';
import type { ResourceLocker } from './resource-locker';

/** The keys that one call of a locked method holds, and releases when it settles. */
export type CallLease = Pick<Lease, 'keys' | 'signal' | 'release'>;

const enclosingLocks = new TaskLocal<readonly HeldLock[]>();

/** Shows a call's lease to the code under it: as a signal, and as keys that a nested call would wait for in vain. */
export class HeldLock implements SignalSource {
  /** A task that the holder awaits is work under the lock, and should hear if the lock is lost. */
  readonly inheritedByTasks = true;
  /** Dropped on release: a lease keeps its async context in memory, and with it the locks of all earlier tasks. */
  #lease: CallLease | undefined;
  #signal: AbortSignal | undefined;

  constructor(
    private readonly locker: ResourceLocker,
    lease: CallLease,
  ) {
    this.#lease = lease;
  }

  /** The texts of the keys that calls further out in this task hold on `locker`. */
  static enclosingKeys(locker: ResourceLocker): string[] {
    const locks = enclosingLocks.get() ?? [];
    return locks.flatMap((lock) => (lock.#lease && lock.locker === locker ? lock.#lease.keys.map(String) : []));
  }

  get expired(): boolean {
    return this.#lease === undefined;
  }

  get signal(): AbortSignal {
    return (this.#signal ??= this.#lease?.signal ?? new AbortController().signal);
  }

  run<T>(work: () => T): T {
    const outer = enclosingLocks.get()?.filter((lock) => !lock.expired) ?? [];
    return enclosingLocks.run([...outer, this], () => withSignal(this, work));
  }

  release(logger: Logger): Promise<void> {
    const lease = this.#lease!;
    this.#lease = undefined;
    return releaseOrLog(lease, logger);
  }
}

/** Logs a failed release, since the method's own outcome matters more to its caller. */
export async function releaseOrLog(lease: CallLease, logger: Logger): Promise<void> {
  try {
    await lease.release();
  } catch (error) {
    logger.error('A resource lock could not be released', { error });
  }
}
