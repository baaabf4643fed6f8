import type { Decorator } from '@heddle/core';

/** Names an annotation, for pointcuts and for reading its options. */
export interface AnnotationKey<T = unknown> {
  /** The name that pointcut expressions use. */
  readonly annotationName: string;
  /** Whether subclasses of a class that carries it have it too. */
  readonly inherited: boolean;
  /** Carries `T` for the compiler; never set. */
  readonly optionsType?: T;
}

/** A decorator that labels a method or a class. Its options may be left out if none of them is required. */
export interface Annotation<T = object, D = Decorator> extends AnnotationKey<T> {
  (...options: object extends T ? [options?: T] : [options: T]): D;
}

/** A decorator, legacy or standard, that the compiler accepts only on a method that returns `R`. */
export interface PromiseMethodDecorator<R = PromiseLike<unknown>> {
  <M extends (...args: never) => R>(method: M, context: ClassMethodDecoratorContext): void;
  <M extends (...args: never) => R>(target: object, key: string | symbol, descriptor: TypedPropertyDescriptor<M>): void;
  /** Called by hand: `decorator(Class.prototype, 'method')`. */
  <K extends string | symbol>(prototype: Record<K, (...args: never) => R>, key: K): void;
}

/** A decorator, legacy or standard, that the compiler accepts only on a class. */
export type ClassOnlyDecorator = (
  type: abstract new (...args: never) => unknown,
  context?: ClassDecoratorContext,
) => void;
