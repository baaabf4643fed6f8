import { type BeanDefinition, HeddleError, type InstanceInterceptor, type Planner } from '@heddle/core';
import type { AdvisableMethod } from '../metadata/advisable-method';
import { BeanShape } from '../metadata/bean-shape';
import { methodHolderOf } from '../metadata/class-levels';
import { mayConstructAnother } from '../metadata/class-replacement';
import type { AdvisedMethod, PointcutAdvisor, SiteServices } from '../weaving/advisor';
import { readRequirements } from '../weaving/bean-requirements';
import { decoratorError } from '../weaving/decorator-error';
import { installer } from '../weaving/install';
import { isAspect, pointcutScopes, readAspect } from '../weaving/read-aspect';
import { selectAdvice } from '../weaving/select';
import { AdviceBeans } from './advice-beans';
import { adviceNotes } from './advice-notes';
import { AspectBinding } from './aspect-binding';
import type { ContextTasks } from './context-tasks';
import { isExcluded, isInfrastructure } from './infrastructure-beans';
import { optionValue, UnresolvedOption } from './option-values';
import { UnmatchedPointcuts } from './unmatched-pointcuts';

type AdviceInstaller = (instance: object) => void;
type CreationProgress = { creating: boolean };

/** Plans the advice of every bean of one context, and installs it as instances are constructed. */
export class ContextWeaver {
  readonly unmatched: UnmatchedPointcuts;
  readonly #advisors: PointcutAdvisor[] = [];
  readonly #aspects = new Map<BeanShape, AspectBinding>();
  readonly #adviceBeans: AdviceBeans;
  /** A factory's product may need advice after planning, when problems can only be thrown and warnings logged. */
  #planning = true;

  constructor(
    private readonly planner: Planner,
    private readonly tasks: ContextTasks,
  ) {
    const { beans } = planner;
    const shapes = beans.map(({ name, provides, type }) => new BeanShape(name, provides, type));
    this.#adviceBeans = new AdviceBeans(planner, tasks);
    this.#readAspects(beans, shapes);
    this.unmatched = new UnmatchedPointcuts(planner, this.#advisors);
    beans.forEach((bean, index) => this.#plan(bean, shapes[index]!));
    this.unmatched.planned();
    this.#planning = false;
  }

  #readAspects(beans: readonly BeanDefinition[], shapes: readonly BeanShape[]): void {
    const scopeOf = pointcutScopes(shapes.filter((shape) => shape.decorated));
    shapes.forEach((shape, index) => {
      if (!shape.decorated) return;
      const bean = beans[index]!;
      const refuse = (error: unknown, where: string): void => this.#refuse(bean, error, where);
      const advisors = readAspect(shape, { scope: scopeOf(shape), order: bean.order, refuse });
      if (advisors.length > 0) this.#aspects.set(shape, new AspectBinding(this.planner, bean));
      // Two beans of one aspect class are two advisors.
      for (const advisor of advisors) this.#advisors.push({ ...advisor, identity: `${advisor.kind} ${advisor.label}` });
    });
  }

  #plan(bean: BeanDefinition, shape: BeanShape): void {
    const { planner } = this;
    const progress = { creating: false };
    const methods = this.#select(bean, shape, progress);
    this.unmatched.declared(bean, shape, methods);
    for (const advised of methods) {
      for (const note of adviceNotes(advised)) planner.note(bean, note);
      if (advised.steps[0]!.detaches) planner.detach(bean, advised.method.key);
      for (const { advisor } of advised.steps) if (advisor) this.#link(bean, advisor.aspect, true);
    }
    if (!bean.exactType || mayConstructAnother(bean.type!)) {
      // Which aspects a product needs is known only once it is made, and by then they should exist.
      if (!isInfrastructure(shape)) for (const aspect of this.#aspects.keys()) this.#link(bean, aspect, false);
      planner.intercept(bean, tracking(progress, this.#productInstaller(bean, shape, methods, progress)));
    } else if (methods.length > 0) {
      planner.intercept(bean, tracking(progress, installer(methods) as (instance: unknown) => void));
    }
    if (!bean.exactType || isInfrastructure(shape)) {
      planner.intercept(bean, {
        constructed: (instance) => void (bean.scope === 'singleton' && this.tasks.adopt(instance)),
      });
    }
  }

  /** A factory may return a subclass of what it declared, a plain object, or no object. */
  #productInstaller(bean: BeanDefinition, declared: BeanShape, planned: AdvisedMethod[], progress: CreationProgress) {
    const installers = new WeakMap<object, AdviceInstaller>();
    const planFor = (start: object): AdviceInstaller => {
      const shape = shapeOfProduct(bean, declared, start);
      if (isAspect(shape) && !isAspect(declared) && !bean.provides.includes(shape.levels[0]!.type!))
        throw undeclared(bean);
      const methods = shape === declared ? planned : this.#select(bean, shape, progress);
      this.unmatched.produced(bean, shape, methods);
      return installer(methods);
    };
    return (instance: unknown): void => {
      if (!isAdvisable(instance)) return this.unmatched.produced(bean);
      const prototype = Reflect.getPrototypeOf(instance);
      const start = prototype === declared.start ? prototype : methodHolderOf(instance);
      if (!installers.has(start)) installers.set(start, planFor(start));
      installers.get(start)!(instance);
    };
  }

  #select(bean: BeanDefinition, shape: BeanShape, progress: CreationProgress): AdvisedMethod[] {
    if (this.#advisors.length === 0 && !shape.decorated) return [];
    const { planner } = this;
    return selectAdvice(shape, this.#advisors, {
      logger: planner.logger,
      bind: (advisor, annotations) => this.#aspects.get(advisor.aspect)!.bind(advisor, annotations, progress),
      services: (method, label) => this.#services(bean, method, label),
      ownTasks: (advice) => this.tasks.ownTasks(bean, advice),
      excludes: (method, advisor) => isExcluded(bean, shape, method, advisor),
      warn: (message) => (this.#planning ? planner.warn(message) : planner.logger.warn(message)),
      refuse: (error, where) => this.#refuse(bean, error, where),
    });
  }

  #services(advised: BeanDefinition, method: AdvisableMethod, label: string): SiteServices {
    const member = String(method.key);
    const site = `${label} on ${member}`;
    return {
      scope: advised.scope,
      bean: (key, required) => {
        const requirements = readRequirements(key, required);
        return this.#adviceBeans.supplier({ key, requirements, advised, site, planning: this.#planning });
      },
      resolve: <V>(option: unknown) => optionValue(advised, option) as V,
      note: (note) => {
        if (this.#planning) this.planner.note(advised, { ...note, member });
      },
    };
  }

  #link(bean: BeanDefinition, aspect: BeanShape, lifecycle: boolean): void {
    this.planner.link(bean, this.#aspects.get(aspect)!.bean, { lifecycle });
  }

  #refuse(bean: BeanDefinition, thrown: unknown, where: string): void {
    if (thrown instanceof UnresolvedOption) return;
    const error = decoratorError(thrown, where);
    if (!this.#planning) throw error;
    this.planner.problem({ code: error.code, message: error.message }, bean);
  }
}

/** A plain array is data, but a subclass has methods of its own. Any realm's `Array.prototype` is itself an array. */
function isAdvisable(product: unknown): product is object {
  return typeof product === 'object' && product !== null && !Array.isArray(Reflect.getPrototypeOf(product));
}

function tracking(progress: CreationProgress, install: (instance: unknown) => void): InstanceInterceptor {
  return {
    constructed(instance) {
      progress.creating = true;
      install(instance);
    },
    initialized: () => void (progress.creating = false),
  };
}

function shapeOfProduct(bean: BeanDefinition, declared: BeanShape, start: object): BeanShape {
  if (start === declared.start) return declared;
  const shape = new BeanShape(bean.name, providedBy(bean, start), bean.type, start);
  // Standard decorators leave their marks on a wrapper function, and not on the class whose methods it has copied.
  return bean.exactType && declared.decorated && !shape.decorated ? declared : shape;
}

/** A product that only has the shape of its declared class still answers to that class in pointcuts. */
function providedBy({ type, provides }: BeanDefinition, start: object): BeanDefinition['provides'] {
  return type && !(start instanceof type) ? [...provides, type] : provides;
}

function undeclared({ name }: BeanDefinition): HeddleError {
  return new HeddleError(
    'UNDECLARED_TYPE',
    `The factory of ${name} made an aspect. Advice is planned before any factory runs, so give its class as the type.`,
  );
}
