import type { Class } from '../beans/keys';
import { isObject, prototypeMethodOf } from '../support/members';

/** What the store needs to know of a mark. */
export interface StoreEntry {
  /** Undefined under standard decorators, until the marks are first read through their class. */
  owner: Class | undefined;
}

const marksByHolder = new WeakMap<object, StoreEntry[]>();
const classByMethod = new WeakMap<object, Class>();
/** Marked classes whose other methods are not yet in `classByMethod`. That is put off, as few programs need it. */
const unindexed: WeakRef<Class>[] = [];
const MOST_UNINDEXED = 100_000;

/** `holder` is a class's prototype, or its metadata object. `method` is the function that the mark stands on. */
export function storeMark(holder: object, mark: StoreEntry, method: object | undefined): void {
  const marks = marksByHolder.get(holder);
  if (marks) marks.push(mark);
  else marksByHolder.set(holder, [mark]);
  if (method && mark.owner) classByMethod.set(method, mark.owner);
  if (!marks && mark.owner && unindexed.push(new WeakRef(mark.owner)) > MOST_UNINDEXED) indexMethods();
}

/** In the order applied. */
export function storedMarks(holder: object): StoreEntry[] | undefined {
  return marksByHolder.get(holder);
}

/** The class with legacy marks that declares a method, which another decorator may have copied to a wrapper. */
export function markedClassOf(method: unknown): Class | undefined {
  indexMethods();
  return classByMethod.get(method as object);
}

function indexMethods(): void {
  for (const reference of unindexed.splice(0)) {
    const type = reference.deref();
    const prototype: unknown = type?.prototype;
    if (!type || !isObject(prototype)) continue;
    for (const key of Reflect.ownKeys(prototype)) {
      const method = key === 'constructor' ? undefined : prototypeMethodOf(prototype, key);
      if (method && !classByMethod.has(method)) classByMethod.set(method, type);
    }
  }
}
