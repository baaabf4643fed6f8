import type { BeanDefinition, BeanOptions } from '../beans/bean-options';
import type { Dependency, DependencyForm } from '../beans/dependency';
import type { BeanKey, Class } from '../beans/keys';
import type { WiringProblem } from '../errors/wiring-error';
import type { Logger } from '../logging/logger';

/**
 * Plugs a feature into a context. A context uses the extensions in its `extensions` option and those that the markers
 * on its beans' declared types bring, each once. One extension object serves many contexts, so it keeps its state in
 * the closure of `plan`. Neither method may run a bean's code.
 */
export interface ContextExtension {
  readonly name: string;
  /**
   * Adds beans, once the application's own are known. It sees the beans that other extensions add, whatever their
   * order: if they add any after it has looked, all that it registered, reported and noted is withdrawn and it is
   * called again. A bean that it registers again, with the same origin, name and class, keeps its definition object.
   */
  define?(registry: BeanRegistry): void;
  /** Checks and links the final set of beans, and returns what should happen around starts and stops. */
  plan?(planner: Planner): LifecycleHooks | void;
}

/** What an extension can read and report at either stage of planning. */
export interface PlanView {
  /** The context's active beans in registration order, without its parent's. */
  readonly beans: readonly BeanDefinition[];
  /** The active beans that match a key, in registration order; the parent context's if there are none here. */
  candidates(key: BeanKey): readonly BeanDefinition[];
  /**
   * The one bean that a class, token, name, `qualified`, `optional` or `forward` would inject. Undefined if there is
   * none or several tie, and for any other dependency. It reports nothing.
   */
  find(dependency: Dependency): BeanDefinition | undefined;
  /** Adds a problem to the `WiringError`. One about a `bean` is dropped if the `roots` option leaves that bean out. */
  problem(problem: WiringProblem, bean?: BeanDefinition): void;
  /** Logs a warning at refresh, which `heddle check` prints too. */
  warn(message: string): void;
  /** Attaches a note to a bean, for `inspect()` and the command line. */
  note(bean: BeanDefinition, note: BeanNote): void;
}

/** The first stage of planning. A default name still yields to an explicit one, so keep definitions, not names. */
export interface BeanRegistry extends PlanView {
  /**
   * Adds a bean, as `registerBean` does. `origin` says in messages where it comes from. For a `fallback` that yields,
   * it returns the bean that took its place.
   */
  register(options: BeanOptions, origin: string): BeanDefinition;
  /**
   * Asks for the configuration behind an option that is `value(...)`, to be read in `plan`, since a schema may be
   * async. A missing or invalid setting is reported as needed by `bean` at `site`, unless `bean` also injects that
   * same option, which reports it already. Any other option is passed through as it is.
   */
  resolveValue<T>(option: T | DependencyForm<T>, bean: BeanDefinition, site: string): PlannedValue<T>;
}

/** A configuration value that an extension asked for in `define`. Reading it before `plan` throws. */
export interface PlannedValue<T> {
  /** False if the setting is missing or invalid. That has been reported, so skip the checks that need it. */
  readonly resolved: boolean;
  /** Undefined unless `resolved`. */
  readonly value: T | undefined;
}

/** The second stage of planning. */
export interface Planner extends PlanView {
  /** The context's logger. */
  readonly logger: Logger;
  /**
   * Picks the one bean for `key`, as injection would. If there is none it reports the problem, as needed by `bean` at
   * `site` (such as `@Async on send`), and returns undefined.
   */
  resolve(key: BeanKey, bean: BeanDefinition, site: string): BeanDefinition | undefined;
  /**
   * True only if a bean is sure to have no such method. False wherever a factory, the class's own code, injection or a
   * post-processor could supply it. The code of `base`, a superclass that only calls the method, is not searched.
   */
  lacksMethod(bean: BeanDefinition, name: string, base?: Class): boolean;
  /**
   * Has `helper` created before `bean` and destroyed after it, unless `helper` itself needs `bean`, directly or not.
   * With `lifecycle`, it also starts before `bean` and stops after it.
   */
  link(bean: BeanDefinition, helper: BeanDefinition, options: { readonly lifecycle: boolean }): void;
  /**
   * Runs `interceptor` on every instance of `bean`. Beans that have none pay nothing. It also says that the extension
   * deals with its own markers on a factory's product, which would otherwise be refused with `UNDECLARED_TYPE`.
   */
  intercept(bean: BeanDefinition, interceptor: InstanceInterceptor): void;
  /** Says that `method` hands its work to a task, so that publishing an event to it does not wait. */
  detach(bean: BeanDefinition, method: string | symbol): void;
  /** For use once planning is over: the instance of a bean, under the rules of `getBean`. Works during `close()`. */
  instance(bean: BeanDefinition): unknown;
  /** For use once planning is over: the instance of a singleton if it is fully created. Creates nothing. */
  existing(bean: BeanDefinition): unknown;
  /**
   * For use once planning is over: the bean under whose name a singleton's object is set up, started and destroyed.
   * That is `bean` itself, unless its factory gave another bean's object. Undefined until `bean` is fully created.
   */
  ownerOf(bean: BeanDefinition): BeanDefinition | undefined;
}

/** Works on an instance in place. A throw fails the bean's creation. */
export interface InstanceInterceptor {
  /** After the constructor or factory, before injection. A factory's product may be of a subclass, or no object. */
  constructed?(instance: unknown): void;
  /** After init hooks and post-processors. */
  initialized?(instance: unknown): void;
}

/** What an extension does around the context's starts and stops. Each `signal` aborts at the stop time-out. */
export interface LifecycleHooks {
  /** Before `refresh()`, `start()` or `restart()` starts anything. */
  starting?(): void;
  /**
   * Before a running bean is stopped, once its dependents have been. `affects` tells whether a bean is this one or
   * depends on it, directly or not. Return nothing when there is nothing to wait for.
   */
  beforeStop?(stop: { name: string; affects(beanName: string): boolean; signal: AbortSignal }): void | Promise<void>;
  /** After `stop()`, `close()` or a failed refresh has stopped every bean, and before any is destroyed. */
  stopped?(signal: AbortSignal): void | Promise<void>;
}

/** Something an extension knows about a bean. It is plain JSON data, and holds no configuration values. */
export interface BeanNote {
  /** `advice`, `listener`, or a topic of your own. */
  readonly topic: string;
  /** The method it is about, if any. */
  readonly member?: string;
  /** One line for people. */
  readonly summary: string;
  readonly details?: Readonly<Record<string, string | number | boolean>>;
}
