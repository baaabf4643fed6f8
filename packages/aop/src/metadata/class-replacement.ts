// A class decorator may return a subclass in place of the class that was written. Nothing records that it did, so
// these functions tell such a subclass from an ordinary one by the traces that it leaves.
import type { Class } from '@heddle/core';
import { mayReplaceBase, replacesBase } from '@heddle/internal';

/** Whether `subclass` stands in for its superclass. */
export type ReplacementTest = (subclass: Class) => boolean;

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

export const isReplacement: ReplacementTest = (subclass) =>
  seenReplacements.has(subclass.prototype as object) || replacesBase(subclass);

/** Ground for a warning and no more. The source of a class whose methods were assigned by hand is no evidence. */
export const mayBeReplacement: ReplacementTest = (subclass) =>
  isReplacement(subclass) || (mayReplaceBase(subclass) && Object.keys(subclass.prototype as object).length === 0);
