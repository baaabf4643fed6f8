import type { Class, Mark } from '@heddle/core';
import type { ReplacementTest } from './class-replacement';
import { type AopMetadata, marksOf } from './marks';

/** One link of a prototype chain: a class, or a plain object. */
export interface ClassLevel {
  /** The prototype, or the plain object. */
  readonly holder: object;
  readonly type: Class | undefined;
  readonly name: string;
  /** In the order applied. */
  readonly marks: readonly Mark<AopMetadata>[];
  /** The level before this one is a subclass that a decorator put in its place. */
  readonly isReplaced: boolean;
}

/** The levels from `first` to `last`, both included. Level 0 is the bean's own class. */
export interface LevelRange {
  readonly first: number;
  readonly last: number;
}

/**
 * The levels from `start` up, without `Object.prototype`. `declared` is the class as the application knows it, which
 * the prototypes do not lead back to if it is a wrapper function or a Proxy.
 */
export function levelsOf(
  start: object | undefined,
  declared: Class | undefined,
  replaces: ReplacementTest,
): ClassLevel[] {
  const levels: ClassLevel[] = [];
  for (let holder = start; holder && !isRoot(holder); holder = Reflect.getPrototypeOf(holder) ?? undefined) {
    const known = declared?.prototype === holder ? declared : undefined;
    if (known) declared = Reflect.getPrototypeOf(known) as Class;
    const type = classOf(holder) ?? known;
    const subclass = levels.at(-1)?.type;
    let marks = type ? marksOf(type) : [];
    if (known && known !== type) marks = [...new Set([...marks, ...marksOf(known)])];
    const name = typeof type?.name === 'string' ? type.name : 'Object';
    levels.push({ holder, type, name, marks, isReplaced: !!subclass && !!type && replaces(subclass) });
  }
  // Core gives a replacement the marks on the class that it replaces too. Here each belongs to one level.
  return levels.map((level, depth) => {
    const base = levels[depth + 1];
    return base?.marks.length ? { ...level, marks: level.marks.filter((mark) => !base.marks.includes(mark)) } : level;
  });
}

/** The levels that make one class with the level at `depth`: the written class, and what decorators replaced it with. */
export function classRangeAt(levels: readonly ClassLevel[], depth: number): LevelRange {
  let [first, last] = [depth, depth];
  while (levels[first]?.isReplaced) first--;
  while (levels[last + 1]?.isReplaced) last++;
  return { first, last };
}

/** Where an object's methods start: at its prototype if it is of a class, whose fields are no methods; else at itself. */
export function methodHolderOf(instance: object): object {
  const prototype = Reflect.getPrototypeOf(instance);
  return prototype && !isRoot(prototype) && classOf(prototype) ? prototype : instance;
}

/** The class whose prototype `holder` is. */
export function classOf(holder: object): Class | undefined {
  const type: unknown = holder.constructor;
  return typeof type === 'function' && type.prototype === holder ? (type as Class) : undefined;
}

/** Whether `holder` is `Object.prototype`, of this realm or another. */
function isRoot(holder: object): boolean {
  return holder === Object.prototype || (!Reflect.getPrototypeOf(holder) && Object.hasOwn(holder, 'isPrototypeOf'));
}
