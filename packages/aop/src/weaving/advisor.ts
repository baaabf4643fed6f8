import type { Logger } from '@heddle/core';
import type { AnnotationKey } from '../contracts/annotation';
import type { PointcutMatcher } from '../pointcuts/matcher';
import type { AdvisableMethod } from '../metadata/advisable-method';
import type { BeanShape } from '../metadata/bean-shape';
import type { Designator, PointcutTree } from '../pointcuts/tree';
import type { AdviceKind, JoinPoint } from '../contracts/advice';
import type { AdviceSite } from '../contracts/annotation-advice';

/** Advice of any kind. The after kinds get the result or the error too. */
export type AdviceFunction = (call: JoinPoint, outcome?: unknown) => unknown;

/** One piece of advice on one method. */
export interface AdviceStep {
  /** The same for the same advice, so that an object that is woven twice does not get it twice. */
  readonly identity: unknown;
  readonly label: string;
  readonly kind: AdviceKind;
  readonly order: number;
  readonly advice: AdviceFunction;
  /** The advice hands the call to a task, so it is outermost whatever the orders. */
  readonly detaches?: boolean;
  /** The advice is an `async` function. */
  readonly awaits?: boolean;
  /** The advisor that it comes from, unless an annotation brought it. */
  readonly advisor?: PointcutAdvisor;
  /** The earlier weaving that it is kept from, whose bean name and logger it goes on using. */
  readonly origin?: AdvisedMethod;
}

/** One advice method of an aspect, with its compiled pointcut. */
export interface PointcutAdvisor {
  readonly aspect: BeanShape;
  readonly identity: unknown;
  readonly label: string;
  readonly kind: AdviceKind;
  readonly order: number;
  readonly key: string | symbol;
  readonly awaits: boolean;
  readonly tree: PointcutTree<Designator>;
  readonly matcher: PointcutMatcher;
}

/** A method and its advice, outermost first. */
export interface AdvisedMethod {
  readonly shape: BeanShape;
  readonly method: AdvisableMethod;
  readonly steps: readonly AdviceStep[];
  readonly logger: Logger;
}

export type SiteServices = Pick<AdviceSite, 'scope' | 'bean' | 'resolve' | 'note'>;

/** What weaving needs of its surroundings: a context, or a call of `weave`. */
export interface WeavingEnvironment {
  readonly logger: Logger;
  /** The function that calls an advisor's method on its aspect, with `annotations` as its last arguments. */
  bind(advisor: PointcutAdvisor, annotations: readonly unknown[]): AdviceFunction;
  /** The part of an annotation's site that depends on the surroundings. `label` is the annotation, as in `@Async`. */
  services(method: AdvisableMethod, label: string): SiteServices;
  /** Wraps advice that detaches, so that the tasks which it submits are known to be the bean's. */
  ownTasks?(advice: AdviceFunction): AdviceFunction;
  warn(message: string): void;
  /** Whether a method is kept from an advisor that matches it. */
  excludes?(method: AdvisableMethod, advisor: PointcutAdvisor): boolean;
  /** Whether a method already has an annotation's advice, and is to keep it as it is. */
  keeps?(method: AdvisableMethod, annotation: AnnotationKey): boolean;
  /** Told of an annotation that cannot be applied. It may throw. */
  refuse(error: unknown, where: string): void;
}

/** `@Async` first, then by order. The sort is stable, so ties stay in registration order. */
export function sortSteps(steps: AdviceStep[]): AdviceStep[] {
  return steps.sort((a, b) => Number(b.detaches ?? 0) - Number(a.detaches ?? 0) || compare(a.order, b.order));
}

export function describeMethod({ shape, method }: Pick<AdvisedMethod, 'shape' | 'method'>): string {
  return `${shape.beanName}.${String(method.key)}`;
}

/** Whether advice of this kind gets the result or the error as its second argument. */
export function takesOutcome(kind: AdviceKind): boolean {
  return kind === 'afterReturning' || kind === 'afterThrowing';
}

export function compare<T>(a: T, b: T): number {
  return a < b ? -1 : a > b ? 1 : 0;
}
