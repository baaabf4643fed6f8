import type { BeanKey } from '@heddle/core';
import { checkOptions, FUNCTION, invalidOption, oneOf, timeLimit } from '@heddle/internal';
import { BEAN_KEY, ORDER } from '../contracts/option-rules';
import type { LockKeys } from './lock-keys';
import type { ResourceLocker } from './resource-locker';

/** A bean that works out the keys of a call, for when that takes dependencies. */
export interface IdentifierBuilder {
  /** Gets the locked method's arguments. */
  build(...args: never): LockKeys | PromiseLike<LockKeys>;
}

/** The options of `@ResourceLock`. Exactly one of `keys` and `identifierBuilder` is needed. */
export interface ResourceLockOptions {
  /** Gets the method's arguments. */
  readonly keys?: (...args: never) => LockKeys | PromiseLike<LockKeys>;
  readonly identifierBuilder?: BeanKey<IdentifierBuilder>;
  /** Default: the bean named `resourceLocker`, else the primary or only one, else a built-in in-memory one. */
  readonly locker?: BeanKey<ResourceLocker>;
  /** When a key is held: `reject` with a `ResourceLockedError` (default), `skip` and resolve to undefined, or `wait`. */
  readonly whenLocked?: 'reject' | 'skip' | 'wait';
  /** How long `wait` waits before it rejects. Default 30,000. */
  readonly timeout?: number;
  /** Default `AdviceOrder.LOCK`. */
  readonly order?: number;
}

export function checkLockOptions(options: ResourceLockOptions): void {
  checkOptions('@ResourceLock', options, {
    keys: FUNCTION,
    identifierBuilder: BEAN_KEY,
    locker: BEAN_KEY,
    whenLocked: oneOf('reject', 'skip', 'wait'),
    timeout: timeLimit(0),
    order: ORDER,
  });
  if ((options.keys === undefined) === (options.identifierBuilder === undefined)) {
    throw invalidOption('@ResourceLock', 'it needs exactly one of the options keys and identifierBuilder');
  }
  if (options.keys && Reflect.getOwnPropertyDescriptor(options.keys, 'prototype')?.writable === false) {
    throw invalidOption('@ResourceLock', 'keys is a class. Give an IdentifierBuilder as identifierBuilder');
  }
  if (options.timeout !== undefined && options.whenLocked !== 'wait') {
    throw invalidOption('@ResourceLock', 'timeout needs whenLocked: "wait"');
  }
}
