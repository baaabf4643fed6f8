import type { Dependency } from './dependency';
import type { Class, Token } from './keys';

/** What a condition can look at. */
export interface ConditionContext {
  /** The active profiles. */
  readonly profiles: readonly string[];
  /** A configuration value as its source gave it, or undefined. */
  property(key: string): unknown;
}

/** Decides while planning whether a bean takes part. It must not be async. */
export type Condition = (context: ConditionContext) => boolean;

/** An init or destroy hook: the name of a method of the bean, or a function that is given the bean. */
export type Hook<T> = string | symbol | ((bean: T) => unknown);

/** The settings of a bean that do not depend on how it is made. */
export interface BeanSettings<T = unknown> {
  /** Defaults to the class's name with a lower-case first letter. */
  readonly name?: string;
  /** Tokens, symbols, or classes it does not extend, under which the bean can be injected too. */
  readonly provides?: readonly (Token | Class | symbol)[];
  /** `singleton` (default), `prototype`, `request`, or a name from the context's `scopes`. */
  readonly scope?: string;
  /** Creates a singleton at first use. Ignored on one with lifecycle methods. */
  readonly lazy?: boolean;
  /** Wins when several beans match a dependency on one. */
  readonly primary?: boolean;
  /** Leaves the bean out if another has its name, or provides one of its `provides` (without any, is of its type). */
  readonly fallback?: boolean;
  /** A label for `qualified()`. */
  readonly qualifier?: string;
  /** The bean's place in `all()` lists, lowest first. */
  readonly order?: number;
  /** Names of beans that are created and started before this one without being injected. */
  readonly dependsOn?: readonly string[];
  /** The bean takes part if any of these holds: `dev` when that profile is active, `!dev` when it is not. */
  readonly profiles?: readonly string[];
  /** The bean takes part only if this returns true. */
  readonly condition?: Condition;
  /** For a lifecycle bean: overrides its `phase` property. */
  readonly phase?: number;
  /** For a lifecycle bean: overrides its `autoStartup` property. */
  readonly autoStartup?: boolean;
  /** Runs after the `@PostConstruct` methods, and is awaited. */
  readonly init?: Hook<T>;
  /** Runs after the `@PreDestroy` methods, in place of `Symbol.dispose`, and is awaited. */
  readonly destroy?: Hook<T>;
}

/** Describes a bean. Options given here override the decorators of `type`. */
export interface BeanOptions<T = unknown> extends Omit<BeanSettings<T>, 'init' | 'destroy'> {
  /** The class to construct, or the declared class of what `factory` returns. */
  readonly type?: Class<T>;
  /** Makes the bean from the `inject` values. It may be async. */
  readonly factory?: (...dependencies: never) => T | Promise<T>;
  /** The arguments of the constructor or the factory. */
  readonly inject?: readonly Dependency[];
  readonly init?: Hook<never>;
  readonly destroy?: Hook<never>;
}

/** A bean as planning knows it, before any instance exists. */
export interface BeanDefinition {
  readonly name: string;
  /** The declared class. A factory need not declare one. */
  readonly type: Class | undefined;
  /** Its tokens and further classes. Symbols and inversify ids appear as tokens of the same name. */
  readonly provides: readonly (Token | Class)[];
  readonly scope: string;
  readonly lazy: boolean;
  readonly primary: boolean;
  readonly fallback: boolean;
  readonly qualifier: string | undefined;
  readonly order: number | undefined;
  /** True if every instance is of exactly `type`; false for a factory's products. */
  readonly exactType: boolean;
  /** The names of its `@Bean` methods. */
  readonly beanMethods: readonly (string | symbol)[];
  /** Where it is defined, in words. */
  readonly origin: string;
}
