import { type BeanDefinition, HeddleError, messageOf, type Planner } from '@heddle/core';
import type { MethodBody } from '../metadata/advisable-method';
import type { JoinPoint, ProceedingJoinPoint } from '../contracts/advice';
import { type AdviceFunction, type PointcutAdvisor, takesOutcome } from '../weaving/advisor';

/** Finds an aspect's instance for its advice. An aspect is created before the beans it advises, unless it needs them. */
export class AspectBinding {
  /** The singleton from the moment it is constructed, so that its own init hooks can call advised beans. */
  #constructed: object | undefined;
  readonly #warnedOf = new Set<string>();

  constructor(
    private readonly planner: Planner,
    readonly bean: BeanDefinition,
  ) {
    if (bean.scope !== 'singleton') return;
    planner.intercept(bean, { constructed: (instance) => void (this.#constructed = instance as object) });
  }

  /** `advised.creating` is true until the advised bean's init hooks have finished. */
  bind(
    advisor: PointcutAdvisor,
    annotations: readonly unknown[],
    advised: { readonly creating: boolean },
  ): AdviceFunction {
    const { key, kind } = advisor;
    const hasOutcome = takesOutcome(kind);
    let ready: object | undefined;
    let method: MethodBody;
    const lookUpAndCall = (call: JoinPoint, outcome: unknown): unknown => {
      ready = this.planner.existing(this.bean) as object | undefined;
      const aspect = ready ?? this.#constructed ?? this.#obtain(call, advised.creating);
      if (!aspect) return kind === 'around' ? (call as ProceedingJoinPoint).proceed() : undefined;
      method = Reflect.get(aspect, key) as MethodBody;
      return hasOutcome
        ? method.call(aspect, call, outcome, ...annotations)
        : method.call(aspect, call, ...annotations);
    };
    if (annotations.length > 0) {
      return hasOutcome
        ? (call, outcome) => (ready ? method.call(ready, call, outcome, ...annotations) : lookUpAndCall(call, outcome))
        : (call) => (ready ? method.call(ready, call, ...annotations) : lookUpAndCall(call, undefined));
    }
    // Most advice binds no annotation, and is spared the spread on every call.
    return hasOutcome
      ? (call, outcome) => (ready ? method.call(ready, call, outcome) : lookUpAndCall(call, outcome))
      : (call) => (ready ? method.call(ready, call) : lookUpAndCall(call, undefined));
  }

  #obtain({ beanName, methodName }: JoinPoint, creating: boolean): object | undefined {
    const { name, scope } = this.bean;
    const early = `${beanName}.${methodName} was called before its aspect ${name} exists`;
    const remedy = `Leave the bean out with !bean(${beanName}), or have the aspect inject its dependencies by provider().`;
    if (creating && scope === 'singleton') {
      if (!this.#warnedOf.has(beanName)) {
        this.planner.logger.warn(
          `${early}, and runs unadvised: the aspect waits for ${beanName} to be created. ${remedy}`,
        );
      }
      this.#warnedOf.add(beanName);
      return undefined;
    }
    try {
      return this.planner.instance(this.bean) as object;
    } catch (cause) {
      throw new HeddleError('ASPECT_NOT_AVAILABLE', `${early}, and was not run. ${remedy}\n${messageOf(cause)}`, {
        cause,
      });
    }
  }
}
