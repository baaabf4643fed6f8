import type { AnnotationKey } from './annotation';

/** One call of an advised method, as advice sees it. */
export interface JoinPoint<T = object> {
  /** The receiver of the call, which is the bean itself. */
  readonly target: T;
  /** The bean's name; outside a context, the `name` given to `weave`. */
  readonly beanName: string;
  /** For a symbol-named method, `Symbol(description)`. */
  readonly methodName: string;
  /** The method's property key. */
  readonly methodKey: string | symbol;
  /** The arguments, as the advice outside this one passed them on. */
  readonly args: readonly unknown[];
  /** The options of an annotation on the method, or else on its class; `{}` if it was given none. */
  annotation<O>(annotation: AnnotationKey<O>): O | undefined;
}

/** A call that around advice decides whether to make. */
export interface ProceedingJoinPoint<T = object> extends JoinPoint<T> {
  /** Runs the advice inside this one, then the method. `args` replaces the arguments. It may be called again. */
  proceed(args?: readonly unknown[]): unknown;
}

/** The kinds of advice, outermost first within one aspect. */
export const ADVICE_KINDS = ['around', 'before', 'after', 'afterReturning', 'afterThrowing'] as const;

export type AdviceKind = (typeof ADVICE_KINDS)[number];
