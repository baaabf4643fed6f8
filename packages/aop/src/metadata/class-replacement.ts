// A class decorator may return a subclass in place of the class that was written. Nothing records that it did, so
// these functions tell such a subclass from an ordinary one by the traces that it leaves.
import type { Class } from '@heddle/core';
import { sourceOf } from './class-source';

/** Whether `subclass` stands in for its superclass `base`. */
export type ReplacementTest = (subclass: Class, base: Class) => boolean;

/** The prototypes of the subclasses that standard decorators were seen to return. */
const seenReplacements = new WeakSet<object>();

/** A standard class decorator knows the written name and gets to see the final class. What lies between replaced it. */
export function watchForReplacement(decoratorContext: unknown): void {
  const context = decoratorContext as DecoratorContext | undefined;
  if (typeof context !== 'object' || context?.kind !== 'class') return;
  context.addInitializer?.(function () {
    const subclasses: object[] = [];
    for (let each = this.prototype as object | null; each; each = Reflect.getPrototypeOf(each)) {
      if (each.constructor?.name === context.name) return subclasses.forEach((found) => seenReplacements.add(found));
      subclasses.push(each);
    }
  });
}

/** A subclass without a name of its own is taken for the class that it extends. */
export const isReplacement: ReplacementTest = (subclass, base) =>
  subclass.name === '' || subclass.name === base.name || seenReplacements.has(subclass.prototype as object);

/**
 * Also true for a named subclass that extends a variable, as in `(Base) => class Traced extends Base {}`. A mixin and a
 * renamed import look the same, so this is ground for a warning and no more.
 */
export const mayBeReplacement: ReplacementTest = (subclass, base) => {
  if (isReplacement(subclass, base)) return true;
  const [, name, superclass] = /^class\s+([\w$]+)\s+extends\s+([\w$]+)\s*\{/.exec(sourceOf(subclass)) ?? [];
  return name === subclass.name && superclass !== base.name;
};
