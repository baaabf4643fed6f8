import type { BeanOptions, BeanSettings, Hook } from '../beans/bean-options';
import type { Dependency } from '../beans/dependency';
import type { Class } from '../beans/keys';
import type { Constructible, Fitting } from '../beans/type-checks';
import { requireCall } from './decorator-site';
import { BEAN, COMPONENT } from './markers';

type Provided = NonNullable<BeanSettings['provides']>;

/** The options of `@Component`. The compiler checks `inject` and `provides` against the class. */
export interface ComponentOptions<
  I extends readonly Dependency[] = Dependency[],
  P extends Provided = Provided,
> extends Omit<BeanOptions, 'type' | 'factory'> {
  /** The constructor's arguments. With emitted metadata, class-typed parameters need no list. */
  readonly inject?: I;
  readonly provides?: P;
}

/** A class decorator that compiles only on a class that fits its `inject` and `provides` lists. */
export type ComponentDecorator<I extends readonly Dependency[], P extends Provided> = <C extends Class>(
  target: C & NoInfer<Constructible<C, I, P>>,
  context?: unknown,
) => void;

/** Declares a class as a bean. It joins the contexts that list it, import it or scan its file. */
export function Component<const I extends readonly Dependency[] = Dependency[], const P extends Provided = []>(
  options: ComponentOptions<I, P> = {},
): ComponentDecorator<I, P> {
  requireCall('Component', [options]);
  return COMPONENT.decorator(options);
}

/** Declares a component whose `@Bean` methods make further beans. Its `imports` are registered before it. */
export function Configuration<const I extends readonly Dependency[] = Dependency[], const P extends Provided = []>(
  options: ComponentOptions<I, P> & {
    /** Components and other configurations, or `forward(() => Class)`. */
    readonly imports?: readonly Dependency[];
  } = {},
): ComponentDecorator<I, P> {
  requireCall('Configuration', [options]);
  return COMPONENT.decorator(options);
}

/** The options of `@Bean`. */
export interface BeanMethodOptions<T = unknown, I extends readonly Dependency[] = Dependency[]> extends Omit<
  BeanSettings,
  'init' | 'destroy'
> {
  /** The class of the result. It can be left out only where emitted metadata gives it, which `async` hides. */
  readonly type?: Class<T>;
  /** The method's arguments. With emitted metadata, class-typed parameters need no list. */
  readonly inject?: I;
  readonly init?: Hook<NoInfer<T>>;
  readonly destroy?: Hook<NoInfer<T>>;
}

/** A method decorator that compiles only on a method that fits its `type` and its `inject` list. */
export interface BeanMethodDecorator<T, I extends readonly Dependency[]> {
  <M extends (...args: never) => T | Promise<T>>(
    target: object,
    member: string | symbol,
    descriptor?: TypedPropertyDescriptor<M> &
      NoInfer<M extends (...args: infer A) => unknown ? Fitting<I, A> : unknown>,
  ): void;
  <M extends (...args: never) => T | Promise<T>>(
    method: M & NoInfer<M extends (...args: infer A) => unknown ? Fitting<I, A> : unknown>,
    context: { readonly kind: 'method' },
  ): void;
}

/**
 * Declares a method, which may be async, as the factory of a bean that is named after it. Unless the bean is a
 * prototype, calling the method on its component gives the context's bean and makes no second one.
 */
export function Bean<T = unknown, const I extends readonly Dependency[] = Dependency[]>(
  ...args: [options?: BeanMethodOptions<T, I>]
): BeanMethodDecorator<T, I> {
  requireCall('Bean', args);
  return BEAN.decorator(args[0] ?? {});
}
