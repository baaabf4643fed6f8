import { replacesBase } from '@heddle/internal';
import { type Class, isClass } from '../beans/keys';
import { findDescriptor, isObject, readOnce } from '../support/members';
import { markedClassOf, storedMarks } from './mark-store';

// Another library's class decorator can put a Proxy, a wrapper function or a subclass in the place of a class. These
// functions find the way back from such a replacement to the class that was written.

/** What a class has in common with a Proxy of it, and with a wrapper function that took its prototype. */
export function prototypeOf(type: Class): object {
  const prototype = readOnce(type, 'prototype');
  return isObject(prototype) ? prototype : type;
}

/** A class, the classes that it replaces and its superclasses, nearest first. */
export function ancestryOf(type: Class): Class[] {
  let aliases = aliasesOf(type);
  let next = nextOf(aliases);
  // The usual case. Unlike an array that has been pushed to, this one has no unused capacity.
  if (!next) return aliases;
  const ancestry = [...aliases];
  for (; next && !ancestry.includes(next); next = nextOf(aliases)) ancestry.push(...(aliases = aliasesOf(next)));
  return ancestry;
}

/** The class with another prototype that a decorator replaced with `type`: one that it extends, or wraps. */
export function replacedClassOf(type: Class): Class | undefined {
  const written = aliasesOf(type).at(-1)!;
  const base = superclassOf(written);
  return base ? (replacesBase(written) ? base : undefined) : wrappedClassOf(written);
}

/** The class itself, or else the one that it replaces, however many decorators lie between. */
export function writtenClassOf(type: Class): Class {
  const ancestry = ancestryOf(type);
  return ancestry.find((each, index) => !standsFor(each, ancestry[index + 1]))!;
}

/** Whether `type` is a replacement for `next`, which follows it in an ancestry. */
export function standsFor(type: Class, next: Class | undefined): boolean {
  return next !== undefined && (prototypeOf(type) === prototypeOf(next) || replacedClassOf(type) === next);
}

export function superclassOf(type: Class): Class | undefined {
  const base: unknown = Object.getPrototypeOf(type);
  return isClass(base) ? (base as Class) : undefined;
}

/** False for a plain function, whose `prototype` can be assigned. */
export function isDeclaredClass(type: object): boolean {
  return Reflect.getOwnPropertyDescriptor(type, 'prototype')?.writable === false;
}

/** `type`, then the class whose prototype it has if that is another. */
function aliasesOf(type: Class): Class[] {
  const prototype = prototypeOf(type);
  let written = readOnce(prototype, 'constructor') as Class | undefined;
  // A wrapper may have overwritten `constructor`, but the first mark knows the class that it was put on.
  if (written === type) written = storedMarks(prototype)?.[0]!.owner;
  return typeof written === 'function' && written !== type && prototypeOf(written) === prototype
    ? [type, written]
    : [type];
}

function nextOf(aliases: readonly Class[]): Class | undefined {
  const written = aliases.at(-1)!;
  return superclassOf(written) ?? wrappedClassOf(written);
}

/**
 * The class behind a plain function whose prototype inherits from that class's, or is a copy of it. An old-style
 * subclass is none: it names its base class, or has it from `util.inherits` as `super_`.
 */
function wrappedClassOf(type: Class): Class | undefined {
  if (isDeclaredClass(type) || Object.hasOwn(type, 'super_')) return undefined;
  const prototype = prototypeOf(type);
  const candidates = [
    readOnce(prototype, 'constructor'),
    ...Reflect.ownKeys(prototype).map((key) => markedClassOf(findDescriptor(prototype, key)!.value)),
    Reflect.getPrototypeOf(prototype)?.constructor,
  ];
  const found = candidates.find((each): each is Class => typeof each === 'function' && /^class\b/.test(sourceOf(each)));
  const body = sourceOf(type).replace(/^[^{]*/, '');
  return found &&
    !body
      .split(/[^\w$]+/)
      .slice(1, -1)
      .includes(found.name)
    ? found
    : undefined;
}

function sourceOf(type: object): string {
  return Function.prototype.toString.call(type);
}
