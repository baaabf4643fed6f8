import { HeddleError } from '@heddle/core';
import type { AnnotationKey } from '../contracts/annotation';
import type { ProceedingJoinPoint } from '../contracts/advice';
import type { AdvisedMethod } from './advisor';

/** The rest of a chain: the advice that is further in, then the method. */
export type ChainInvoker = (target: object, args: readonly unknown[]) => unknown;

/** The part of a join point that is the same for every call. */
export interface AdviceLink {
  readonly advised: AdvisedMethod;
  readonly next: ChainInvoker;
}

/** Made once per advice and call, so it holds three fields and works out the rest on demand. */
export class MethodInvocation implements ProceedingJoinPoint {
  declare readonly target: object;
  declare readonly args: readonly unknown[];
  readonly #link: AdviceLink;

  constructor(link: AdviceLink, target: object, args: readonly unknown[]) {
    this.#link = link;
    this.target = target;
    this.args = args;
  }

  get beanName(): string {
    return this.#link.advised.shape.beanName;
  }

  get methodName(): string {
    return String(this.methodKey);
  }

  get methodKey(): string | symbol {
    return this.#link.advised.method.key;
  }

  annotation<O>(annotation: AnnotationKey<O>): O | undefined {
    const { shape, method } = this.#link.advised;
    return shape.optionsOf(annotation, method);
  }

  proceed(args?: readonly unknown[]): unknown {
    return this.#link.next(this.target, args === undefined ? this.args : checkArguments(this, args));
  }
}

function checkArguments({ beanName, methodName }: MethodInvocation, args: unknown): readonly unknown[] {
  if (Array.isArray(args)) return args;
  throw new HeddleError('INVALID_ADVICE', `proceed() on ${beanName}.${methodName} takes the arguments as one array.`);
}
