import { HeddleError } from '@heddle/internal';
import { readOnce } from '../support/members';

/** Any class, abstract ones included. */
export type Class<T = unknown> = abstract new (...args: never) => T;

export function isClass(value: unknown): boolean {
  return typeof value === 'function' && readOnce(value, 'prototype') !== undefined;
}

/** A typed key for an interface or a value. Two tokens are the same only if they are the same object. */
export class Token<T = unknown> {
  /** Carries `T` for the compiler; never set. */
  declare readonly tokenType?: T;
  /** Keeps other objects with a `name` from passing for a token. */
  declare private readonly nominal: never;

  constructor(readonly name: string) {}
}

/** Creates a key that beans offer through `provides`. The name is for messages and pointcuts. */
export function token<T>(name: string): Token<T> {
  return new Token<T>(name);
}

/** What a bean is looked up by: its class or a superclass, a token or symbol it provides, or its name. */
export type BeanKey<T = unknown> = Class<T> | Token<T> | string | symbol;

export function isKey(value: unknown): value is BeanKey {
  return (
    typeof value === 'function' || typeof value === 'string' || typeof value === 'symbol' || value instanceof Token
  );
}

/** Returns the key of a look-up, or throws `NO_SUCH_BEAN` if it is no key. */
export function checkedKey(key: BeanKey): BeanKey {
  if (isKey(key)) return key;
  const given = key === undefined ? 'undefined (through a circular import?)' : `a value of type ${typeof key}`;
  throw new HeddleError('NO_SUCH_BEAN', `A bean is looked up by a class, a token or a name, not by ${given}.`);
}

/** The bare name of a key. */
export function nameOf(key: BeanKey): string {
  return typeof key === 'string' ? key : typeof key === 'symbol' ? (key.description ?? '') : key.name;
}

export function describeKey(key: BeanKey): string {
  if (typeof key === 'string') return `"${key}"`;
  if (typeof key === 'symbol') return key.toString();
  return key instanceof Token ? `token "${key.name}"` : key.name || 'an anonymous class';
}

/** A class and its superclasses, nearest first. */
export function lineageOf(type: Class): Class[] {
  const lineage: Class[] = [];
  for (
    let next: unknown = type;
    typeof next === 'function' && next !== Function.prototype;
    next = Object.getPrototypeOf(next)
  ) {
    lineage.push(next as Class);
  }
  return lineage;
}
