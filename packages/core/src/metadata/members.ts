import { FINITE_NUMBER, HeddleError, optionProblems } from '@heddle/internal';
import { type Dependency, type Injected, value } from '../beans/dependency';
import type { Class } from '../beans/keys';
import type { Accepting } from '../beans/type-checks';
import type { StandardSchema } from '../config/conversion/standard-schema';
import { requireCall } from './decorator-site';
import type { Decorator } from './marker';
import { AUTOWIRED, EVENT_LISTENER, POST_CONSTRUCT, PRE_DESTROY } from './markers';

/** A decorator that compiles on a parameter, or on a member that can take a `V`. */
export interface InjectionDecorator<V> {
  (target: object, member: string | symbol | undefined, index: number): void;
  <T extends object, K extends string | symbol>(
    target: T & NoInfer<K extends keyof T ? Accepting<T[K], V> : unknown>,
    member: K,
    descriptor?: PropertyDescriptor,
  ): void;
  <Member>(
    target: unknown,
    context: {
      readonly access: { set(object: never, value: Member): void } | { get(object: never): Member };
    } & NoInfer<Accepting<Member, V>>,
  ): void;
}

/**
 * Injects a field, a setter, a one-parameter method or (with legacy decorators) a parameter. Without an argument it
 * injects the emitted type. Among several matches and no primary one, the bean named like the field wins.
 */
export function Autowired<D extends Dependency = string>(...dependency: [D?]): InjectionDecorator<Injected<D>> {
  requireCall('Autowired', dependency, true);
  return AUTOWIRED.decorator(dependency.length === 0 ? undefined : { dependency: dependency[0] });
}

/** Injects a configuration value: short for `@Autowired(value(...))`. */
export function Value<T>(
  key: string,
  schema: StandardSchema<T>,
  options?: { readonly default?: NoInfer<T> },
): InjectionDecorator<T>;
export function Value<T = never>(key: string, options?: { readonly default: T }): InjectionDecorator<T>;
export function Value(...request: [string, ...unknown[]]): InjectionDecorator<unknown> {
  return AUTOWIRED.decorator({ dependency: value(...(request as [string])) });
}

/** Runs a method once the bean is injected, base class first. It is awaited before any dependent is constructed. */
export function PostConstruct(...none: []): Decorator {
  requireCall('PostConstruct', none);
  return POST_CONSTRUCT.decorator();
}

/** Runs a method at close or at the end of the bean's scope, subclass first, and awaits it. Not for prototypes. */
export function PreDestroy(...none: []): Decorator {
  requireCall('PreDestroy', none);
  return PRE_DESTROY.decorator();
}

/**
 * Calls a method with each published event of a class or its subclasses; without an argument, of the parameter's
 * emitted type. Listeners run one at a time by `order` (default: the bean's), and are awaited unless they are `@Async`.
 */
export function EventListener(...args: [event?: Class, options?: { readonly order?: number }]): Decorator {
  requireCall('EventListener', args, true);
  const { 1: options = {} } = args;
  const fault = optionProblems(options, { order: FINITE_NUMBER }).join('; ');
  if (fault) throw new HeddleError('INVALID_DECORATOR', `@EventListener cannot be used: ${fault}.`);
  return EVENT_LISTENER.decorator({
    event: args.length === 0 ? undefined : { dependency: args[0] },
    order: options.order,
  });
}
