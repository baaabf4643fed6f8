import type { BeanDefinition, Planner } from '@heddle/core';
import { likelyCause } from '../pointcuts/likely-cause';
import type { BeanShape } from '../metadata/bean-shape';
import { print } from '../pointcuts/tree';
import type { AdvisedMethod, PointcutAdvisor } from '../weaving/advisor';
import { isInfrastructure } from './infrastructure-beans';

/** Warns of pointcuts that match no method: while planning, or once the factories that might change that have run. */
export class UnmatchedPointcuts {
  readonly #unmatched: Set<PointcutAdvisor>;
  /** Factory beans whose product has not been seen. */
  readonly #unseen = new Map<BeanDefinition, BeanShape>();
  readonly #shapes: BeanShape[] = [];

  constructor(
    private readonly planner: Planner,
    advisors: readonly PointcutAdvisor[],
  ) {
    this.#unmatched = new Set(advisors);
  }

  declared(bean: BeanDefinition, shape: BeanShape, methods: readonly AdvisedMethod[]): void {
    this.#record(shape, methods);
    if (!bean.exactType && !isInfrastructure(shape)) this.#unseen.set(bean, shape);
  }

  produced(bean: BeanDefinition, shape?: BeanShape, methods: readonly AdvisedMethod[] = []): void {
    if (this.#unseen.delete(bean) && shape) this.#record(shape, methods);
  }

  planned(): void {
    this.#report((message) => this.planner.warn(message));
  }

  created(): void {
    this.#report((message) => this.planner.logger.warn(message));
    this.#unmatched.clear();
    this.#shapes.length = 0;
  }

  #record(shape: BeanShape, methods: readonly AdvisedMethod[]): void {
    if (this.#unmatched.size === 0) return;
    this.#shapes.push(shape);
    for (const { steps } of methods) for (const { advisor } of steps) if (advisor) this.#unmatched.delete(advisor);
  }

  #report(warn: (message: string) => void): void {
    for (const advisor of this.#unmatched) {
      if ([...this.#unseen.values()].some((declared) => mayYetMatch(advisor, declared))) continue;
      this.#unmatched.delete(advisor);
      const cause = likelyCause(
        advisor.tree,
        this.#shapes.filter((shape) => !isInfrastructure(shape)),
      );
      warn(`The pointcut of ${advisor.label} matches no method: ${print(advisor.tree)}\n${cause}${this.#caveat()}`);
    }
  }

  #caveat(): string {
    if (this.#unseen.size === 0) return '';
    return " A factory's product is judged here by its declared type: if the pointcut is meant for a subclass, declare that.";
  }
}

/** A declared class without methods of its own is most likely an abstract base, and says little about the product. */
function mayYetMatch({ matcher }: PointcutAdvisor, declared: BeanShape): boolean {
  return !declared.methods.some(({ first }) => first === 0) || matcher.bean(declared) !== false;
}
