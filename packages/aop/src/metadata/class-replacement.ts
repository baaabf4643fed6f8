// A class decorator may return a subclass in place of the class that was written. Nothing records that it did, so
// these functions tell such a subclass from an ordinary one by the traces that it leaves.
import { types } from 'node:util';
import type { Class } from '@heddle/core';
import { mayReplaceBase, replacesBase } from '@heddle/internal';
import { isClass, sourceOf } from './class-source';

const RETURNS_INSTANCE = /\breturn\s+(new|Reflect\.construct)\b/;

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

/** Ground for a warning and no more. */
export const mayBeReplacement: ReplacementTest = (subclass) =>
  isReplacement(subclass) || (mayReplaceBase(subclass) && !isAssembled(subclass));

/** An old-style subclass, or a class that a program has named and given its methods. Its source is no evidence. */
function isAssembled(type: Class): boolean {
  return Object.keys(type.prototype as object).length > 0 && !sourceOf(type).startsWith(`class ${type.name} `);
}

/** Whether `type` may be a stand-in whose constructor returns an object of another class. */
export function mayConstructAnother(type: Class): boolean {
  if (types.isProxy(type) || !isClass(type)) return true;
  const hasMethods = Reflect.ownKeys(type.prototype as object).length > 1;
  return !hasMethods && RETURNS_INSTANCE.test(sourceOf(type));
}
