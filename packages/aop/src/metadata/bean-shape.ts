import type { Class, Mark, Token } from '@heddle/core';
import type { AnnotationKey } from '../contracts/annotation';
import { type AdvisableMethod, listMethods } from './advisable-method';
import { type ClassLevel, classRangeAt, type LevelRange, levelsOf, methodHolderOf } from './class-levels';
import { isReplacement, mayBeReplacement } from './class-replacement';
import { type AnnotationSelector, type AnnotationUse, type AopMetadata, isAnnotation } from './marks';

/** A bean as pointcuts see it: its name, classes, annotations and methods. */
export class BeanShape {
  /** Nearest first, without `Object.prototype`. */
  readonly levels: readonly ClassLevel[];
  /** Whether any level carries one of this package's decorators. */
  readonly decorated: boolean;
  #methods: AdvisableMethod[] | undefined;

  /** `start` is the first object whose properties are methods: the prototype of `type`, unless a factory made another. */
  constructor(
    readonly beanName: string,
    readonly provides: readonly (Token | Class)[],
    private readonly type: Class | undefined,
    readonly start = type?.prototype as object | undefined,
    replaces = isReplacement,
  ) {
    this.levels = levelsOf(start, type, replaces);
    this.decorated = this.levels.some(hasMarks);
  }

  static ofObject(name: string, object: object): BeanShape {
    return new BeanShape(name, [], undefined, methodHolderOf(object));
  }

  /** Listed on demand, since pointcuts rule most beans out by name or class. */
  get methods(): readonly AdvisableMethod[] {
    return (this.#methods ??= listMethods(this.levels));
  }

  /** The levels of the bean's own class. */
  get ownClass(): LevelRange {
    return classRangeAt(this.levels, 0);
  }

  /** The bean as it would be if each subclass that may come from a decorator did. Undefined if there is none. */
  withPossibleReplacements(): BeanShape | undefined {
    if (this.levels.length < 2) return undefined;
    const other = new BeanShape(this.beanName, this.provides, this.type, this.start, mayBeReplacement);
    return other.levels.some(({ isReplaced }, depth) => isReplaced !== this.levels[depth]!.isReplaced)
      ? other
      : undefined;
  }

  /** The annotation as a class has it: its own, or an inherited one. */
  onClass(selector: AnnotationSelector, { first, last }: LevelRange): AnnotationUse | undefined {
    for (let depth = first; this.decorated && depth < this.levels.length; depth++) {
      const use = this.#declared(selector, depth);
      if (use && (depth <= last || use.annotation.inherited)) return use;
    }
    return undefined;
  }

  /** The annotation as the method carries it. An override does not inherit one. */
  onMethod(selector: AnnotationSelector, { key, last }: AdvisableMethod): AnnotationUse | undefined {
    // Nearer levels count too, since standard decorators leave their marks on whichever class replaces the written one.
    for (let depth = 0; depth <= last; depth++) {
      const use = this.#declared(selector, depth, key);
      if (use) return use;
    }
    return undefined;
  }

  /** The annotation that applies to a method. One that brings advice reaches overrides too, so none loses a lock. */
  onMethodOrClass(annotation: AnnotationKey, method: AdvisableMethod): AnnotationUse | undefined {
    for (let depth = 0; depth < this.levels.length; depth++) {
      const use = this.#declared(annotation, depth, method.key);
      if (use && (depth <= method.last || use.advice)) return use;
    }
    return this.onClass(annotation, method);
  }

  /** What advice reads as an annotation's options: those that apply to the method, else those on the bean's class. */
  optionsOf<O>(annotation: AnnotationKey<O>, method: AdvisableMethod): O | undefined {
    const use = this.onMethodOrClass(annotation, method) ?? this.onClass(annotation, this.ownClass);
    return use?.options as O | undefined;
  }

  /** Whether any level carries the annotation anywhere. */
  mentions(selector: AnnotationSelector): boolean {
    return this.decorated && this.levels.some(({ marks }) => marks.some((mark) => isAnnotation(mark.value, selector)));
  }

  /** Every mark of one kind, base class first. */
  marks<K extends AopMetadata['is']>(is: K): Mark<Extract<AopMetadata, { is: K }>>[] {
    if (!this.decorated) return [];
    const found = this.levels.toReversed().flatMap(({ marks }) => marks.filter((mark) => mark.value.is === is));
    return found as Mark<Extract<AopMetadata, { is: K }>>[];
  }

  /** The annotation as the level at `depth` declares it on a method or, without `member`, on itself. */
  #declared(selector: AnnotationSelector, depth: number, member?: string | symbol): AnnotationUse | undefined {
    const { marks } = this.levels[depth]!;
    const found = marks.findLast((mark) => mark.member === member && isAnnotation(mark.value, selector));
    return found?.value as AnnotationUse | undefined;
  }
}

function hasMarks({ marks }: ClassLevel): boolean {
  return marks.length > 0;
}
