import type { Dependency, Injected } from './dependency';
import type { Class } from './keys';

/** Makes a declaration fail to compile, with `Reason` in the compiler's message. */
export type Refused<Reason extends string> = { readonly refused: Reason };

/** The arguments that an `inject` list gives. A list whose length is unknown is not checked. */
export type Arguments<I extends readonly Dependency[]> = number extends I['length']
  ? never[]
  : { -readonly [K in keyof I]: Injected<I[K]> };

/** Passes if an `inject` list fits the parameters `P` in number and types. */
export type Fitting<I extends readonly Dependency[], P extends readonly unknown[]> = number extends I['length']
  ? unknown
  : Arguments<I> extends P
    ? unknown
    : Refused<'the inject list does not match the parameters'>;

/** Passes if `T` is of every type in a `provides` list. */
export type Providing<P extends readonly unknown[], T> = P extends readonly [infer First, ...infer Rest]
  ? (First extends symbol
      ? unknown
      : [T] extends [Injected<First>]
        ? unknown
        : Refused<'the bean is not of a type that it provides'>) &
      Providing<Rest, T>
  : unknown;

/** Passes if the class `C` can be built from an `inject` list and is of every type in a `provides` list. */
export type Constructible<
  C extends Class,
  I extends readonly Dependency[],
  P extends readonly unknown[],
> = C extends abstract new (...args: infer A) => infer T ? Fitting<I, A> & Providing<P, T> : unknown;

/** Passes if a field, a setter or a one-parameter method of type `Member` can take a `V`. */
export type Accepting<Member, V> = [V] extends [Member]
  ? unknown
  : Member extends (value: V) => unknown
    ? unknown
    : Refused<'the dependency is not of the type of this member'>;
