import type { Class } from '../beans/keys';

/** What the store needs to know of a mark. */
export interface StoreEntry {
  /** Undefined under standard decorators, until the marks are first read through their class. */
  owner: Class | undefined;
}

const marksByHolder = new WeakMap<object, StoreEntry[]>();
const classByMethod = new WeakMap<object, Class>();

/** `holder` is a class's prototype, or its metadata object. `method` is the function that the mark stands on. */
export function storeMark(holder: object, mark: StoreEntry, method: object | undefined): void {
  const marks = marksByHolder.get(holder);
  if (marks) marks.push(mark);
  else marksByHolder.set(holder, [mark]);
  if (method && mark.owner) classByMethod.set(method, mark.owner);
}

/** In the order applied. */
export function storedMarks(holder: object): StoreEntry[] | undefined {
  return marksByHolder.get(holder);
}

/** The class in which a legacy decorator found a method. */
export function classOfMarkedMethod(method: unknown): Class | undefined {
  return classByMethod.get(method as object);
}
