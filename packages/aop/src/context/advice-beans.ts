import {
  type BeanDefinition,
  type BeanKey,
  type BeanLoggerAware,
  type Class,
  HeddleError,
  type Planner,
} from '@heddle/core';
import type { BeanRequirements, DefaultBean } from '../contracts/annotation-advice';
import { keyName } from '../contracts/option-rules';
import { checkMethods, isDefaultBean, missingMethod, requiredMethods } from '../weaving/bean-requirements';
import type { ContextTasks } from './context-tasks';
import { findDefault, soleOrPrimary } from './default-beans';

/** An annotation's request for a bean. */
export interface AdviceBeanRequest<T> {
  readonly key: BeanKey<T> | DefaultBean<T>;
  readonly requirements: BeanRequirements<T>;
  readonly advised: BeanDefinition;
  /** The annotation and its method, as in `@Async on send`. */
  readonly site: string;
  /** False once planning is over, when a factory's product turns out to be of a class that nobody declared. */
  readonly planning: boolean;
}

/** Finds, checks and links the beans that the annotations of one context rely on. */
export class AdviceBeans {
  /** Built-ins that are no beans, for the needs that planning could not see. */
  readonly #unregistered = new Map<object, unknown>();

  constructor(
    private readonly planner: Planner,
    private readonly tasks: ContextTasks,
  ) {}

  /** The function that gives the requested bean's instance at call time. */
  supplier<T>(request: AdviceBeanRequest<T>): () => T {
    const { key } = request;
    if (!isDefaultBean(key)) return this.#use(this.#find(key, request), request);
    const bean = findDefault(this.planner, key);
    return bean ? this.#use(bean, request) : () => this.#unregisteredBuiltIn(key);
  }

  #find(key: BeanKey, { advised, site, planning }: AdviceBeanRequest<unknown>): BeanDefinition | undefined {
    if (planning) return this.planner.resolve(key, advised, site);
    const candidates = this.planner.candidates(key);
    const bean = soleOrPrimary(candidates);
    if (bean) return bean;
    throw new HeddleError(
      candidates.length === 0 ? 'NO_SUCH_BEAN' : 'NO_UNIQUE_BEAN',
      `it needs one bean for ${keyName(key)}, and there are ${candidates.length}. ` +
        `Declare the class of ${advised.name} as its type to have this checked before any bean is created.`,
    );
  }

  /** `bean` is undefined only when a problem has been reported, and then no call will ever come. */
  #use<T>(bean: BeanDefinition | undefined, request: AdviceBeanRequest<T>): () => T {
    const { planner } = this;
    const { requirements, advised, planning } = request;
    if (bean) checkDefinition(planner, bean, requirements);
    if (bean && planning) planner.link(advised, bean, { lifecycle: requirements.lifecycle ?? true });
    const obtain = (): T => checkInstance(bean!, planner.instance(bean!), request);
    if (bean?.scope !== 'singleton') return obtain;
    let instance: T | undefined;
    return () => (instance ??= obtain());
  }

  #unregisteredBuiltIn<T>({ builtIn }: DefaultBean<T>): T {
    if (!this.#unregistered.has(builtIn)) {
      const instance = new builtIn();
      (instance as Partial<BeanLoggerAware>).setBeanLogger?.(this.planner.logger);
      this.tasks.adopt(instance);
      this.#unregistered.set(builtIn, instance);
    }
    return this.#unregistered.get(builtIn) as T;
  }
}

function checkDefinition(planner: Planner, bean: BeanDefinition, requirements: BeanRequirements): void {
  const { type } = requirements;
  if (type && bean.type && !declares(bean, type)) throw mismatch(bean, type);
  if (type && bean.scope !== 'singleton') {
    throw new HeddleError(
      'INVALID_ADVICE',
      `its ${type.name} must be a singleton, but "${bean.name}" is ${bean.scope}.`,
    );
  }
  const methods = bean.type?.prototype ? requiredMethods(bean.type.prototype as object, requirements) : [];
  const missing = methods.find((name) => planner.lacksMethod(bean, name, type));
  if (missing) throw missingMethod(`the bean "${bean.name}"`, missing);
}

function checkInstance<T>(
  bean: BeanDefinition,
  instance: unknown,
  { requirements, advised, site }: AdviceBeanRequest<T>,
): T {
  const { type } = requirements;
  if (type && !declares(bean, type) && !(instance instanceof type)) throw mismatch(bean, type);
  checkMethods(`The bean "${bean.name}", which ${site} of ${advised.name} needs,`, instance, requirements);
  return instance as T;
}

function declares(bean: BeanDefinition, type: Class): boolean {
  const classes = [bean.type, ...bean.provides].filter((key) => typeof key === 'function');
  return classes.some((declared) => declared === type || declared.prototype instanceof type);
}

function mismatch(bean: BeanDefinition, type: Class): HeddleError {
  return new HeddleError('INVALID_ADVICE', `the bean "${bean.name}" is not a ${type.name}.`);
}
