import type { Logger } from '@heddle/core';
import { isThenable } from '@heddle/internal';
import { currentSignal } from '../async-state/current-signal';
import type { AnnotationKey, PromiseMethodDecorator } from '../contracts/annotation';
import { createAnnotation } from '../declaring/create-annotation';
import { currentTransaction, enclosingTransactions } from '../transactions/current-transaction';
import type { ProceedingJoinPoint } from '../contracts/advice';
import type { AdviceSite, DefaultBean } from '../contracts/annotation-advice';
import { AdviceOrder } from '../contracts/advice-order';
import { type CallLease, HeldLock } from './held-lock';
import { InMemoryResourceLocker } from './in-memory-locker';
import { type LockKey, type LockKeys, readKeys } from './lock-keys';
import { checkLockOptions, type ResourceLockOptions } from './resource-lock-options';
import { ResourceLockedError } from './resource-locked-error';
import { ResourceLocker } from './resource-locker';
import { TransactionLocks } from './transaction-locks';

const DEFAULT_WAIT = 30_000;
const DEFAULT_LOCKER: DefaultBean<ResourceLocker> = {
  name: 'resourceLocker',
  type: ResourceLocker,
  builtIn: InMemoryResourceLocker,
};
const LOCKER_REQUIREMENTS = { type: ResourceLocker, methods: ['acquire'], abstractMethods: ['take'] };

/**
 * Runs a promise-returning method while it holds its keys, taken all or none. They are released when its promise
 * settles or, if it was called inside a transaction, when that is over. Locks are not re-entrant.
 */
export const ResourceLock: AnnotationKey<ResourceLockOptions> &
  ((options: ResourceLockOptions) => PromiseMethodDecorator) = createAnnotation<
  ResourceLockOptions,
  PromiseMethodDecorator
>('ResourceLock', {
  on: ['method'],
  check: checkLockOptions,
  advice: {
    order: (options) => options.order ?? AdviceOrder.LOCK,
    promises: true,
    defaultBeans: (options) => (options.locker === undefined ? [DEFAULT_LOCKER] : []),
    create: lockAdvice,
  },
});

function lockAdvice(options: ResourceLockOptions, site: AdviceSite): (call: ProceedingJoinPoint) => Promise<unknown> {
  const { whenLocked = 'reject', timeout = whenLocked === 'wait' ? DEFAULT_WAIT : 0 } = options;
  const lockerOf = site.bean(options.locker ?? DEFAULT_LOCKER, LOCKER_REQUIREMENTS);
  const keysOf = keySource(options, site);
  return async (call) => {
    const locker = lockerOf();
    const given = keysOf(call.args);
    // Awaiting only real promises lets a local locker take the keys within the call itself.
    const keys = [...readKeys(isThenable(given) ? await given : given).values()];
    let lock: HeldLock;
    try {
      lock = new HeldLock(locker, await acquire(locker, keys, timeout, site.logger));
    } catch (error) {
      if (whenLocked === 'skip' && error instanceof ResourceLockedError) return undefined;
      throw error;
    }
    try {
      return await lock.run(() => call.proceed());
    } finally {
      await lock.release(site.logger);
    }
  };
}

function acquire(
  locker: ResourceLocker,
  keys: readonly LockKey[],
  timeout: number,
  logger: Logger,
): Promise<CallLease> {
  const enclosing = HeldLock.enclosingKeys(locker);
  const outer = enclosingTransactions();
  const transaction = currentTransaction() && outer.shift();
  // An outer transaction keeps its keys until this call is over, so waiting for one of them would be in vain.
  const isOwn = (key: string): boolean =>
    enclosing.includes(key) || outer.some((each) => TransactionLocks.keeps(each, locker, key));
  const own = keys.filter((key) => isOwn(String(key)));
  if (own.length > 0) throw new ResourceLockedError(own, { heldByCaller: true });
  const options = { timeout, signal: timeout > 0 ? currentSignal() : undefined };
  return (transaction ? TransactionLocks.of(transaction, locker, logger) : locker).acquire(keys, options);
}

function keySource(
  { keys, identifierBuilder }: ResourceLockOptions,
  site: AdviceSite,
): (args: readonly unknown[]) => LockKeys | PromiseLike<LockKeys> {
  if (keys) return (args) => keys(...(args as never));
  const builderOf = site.bean(identifierBuilder!, { methods: ['build'] });
  return (args) => builderOf().build(...(args as never));
}
