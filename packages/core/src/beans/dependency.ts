import { ANYTHING, HeddleError, optionProblems } from '@heddle/internal';
import type { StandardSchema } from '../config/conversion/standard-schema';
import type { ValueRequest } from '../config/values/value-request';
import { isObject } from '../support/members';
import { type BeanKey, type Class, isClass, type Token, token } from './keys';

/** @internal */
export type DependencyFormSpec =
  | { readonly kind: 'optional' | 'all' | 'provider'; readonly inner: Dependency }
  | { readonly kind: 'qualified'; readonly inner: Dependency; readonly qualifier: string }
  | { readonly kind: 'forward'; readonly thunk: () => Dependency }
  | { readonly kind: 'value'; readonly request: ValueRequest };

/** What `optional`, `all`, `qualified`, `provider`, `forward` and `value` return. It injects a `T`. */
export class DependencyForm<T = unknown> {
  /** Carries `T` for the compiler; never set. */
  declare readonly injects: T;
  /** @internal */
  readonly form: DependencyFormSpec;

  /** @internal */
  constructor(form: DependencyFormSpec) {
    this.form = form;
  }
}

/** Something to inject: a class, a token, a bean name, or one of the forms, which nest. */
export type Dependency<T = unknown> = BeanKey<T> | DependencyForm<T>;

/**
 * The type that a dependency injects. For a name or a symbol it is unknown, and so `never`, which fits any parameter.
 */
export type Injected<D> =
  D extends DependencyForm<infer T> ? T : D extends Token<infer T> ? T : D extends Class<infer T> ? T : never;

/** Looks a dependency up at each call: a new prototype, the current scope's bean, or a singleton made at first use. */
export interface Provider<T> {
  /** Throws `ASYNC_CREATION` if a bean would have to be created asynchronously. */
  get(): T;
  getAsync(): Promise<T>;
}

/** Injects the name of the receiving bean. */
export const BEAN_NAME = token<string>('bean name');

/** Injects nothing if no bean matches: a parameter gets `undefined`, and a field keeps its initial value. */
export function optional<D extends Dependency>(dependency: D): DependencyForm<Injected<D> | undefined> {
  return new DependencyForm({ kind: 'optional', inner: dependency });
}

/** Injects every match, by `order`. None is a wiring problem, but `all(optional(key))` gives an empty list. */
export function all<D extends Dependency>(dependency: D): DependencyForm<Exclude<Injected<D>, undefined>[]> {
  return new DependencyForm({ kind: 'all', inner: dependency });
}

/** Keeps only the matches whose qualifier or name is `qualifier`. */
export function qualified<D extends Dependency>(dependency: D, qualifier: string): DependencyForm<Injected<D>> {
  return new DependencyForm({ kind: 'qualified', inner: dependency, qualifier });
}

/** Injects a `Provider`. The dependency is checked while planning, but not created until it is asked for. */
export function provider<D extends Dependency>(dependency: D): DependencyForm<Provider<Injected<D>>> {
  return new DependencyForm({ kind: 'provider', inner: dependency });
}

/** Names a dependency that is declared later, or in a module that imports this one. */
export function forward<D extends Dependency>(thunk: () => D): DependencyForm<Injected<D>> {
  return new DependencyForm({ kind: 'forward', thunk });
}

/** What `forward()` stands for, or else the entry itself. It throws what the thunk throws. */
export function unforward(entry: unknown): unknown {
  return entry instanceof DependencyForm && entry.form.kind === 'forward' ? entry.form.thunk() : entry;
}

/** The class that a listed entry names, if any. A faulty entry gives undefined, for callers that do not report it. */
export function listedClassOf(entry: unknown): Class | undefined {
  try {
    const type = unforward(entry);
    return isClass(type) ? (type as Class) : undefined;
  } catch {
    return undefined;
  }
}

/** Whether an option is what `value`, `optional`, `all`, `qualified`, `provider` or `forward` returned. */
export function isDependencyForm(option: unknown): option is DependencyForm {
  return option instanceof DependencyForm;
}

/** Whether an option is `value(...)` or `optional(value(...))`, which an extension can resolve while planning. */
export function isValue(option: unknown): option is DependencyForm {
  if (!isDependencyForm(option)) return false;
  return option.form.kind === 'value' || (option.form.kind === 'optional' && isValue(option.form.inner));
}

/**
 * Injects the configuration value or subtree at a dotted key. With a schema it is converted and validated; without,
 * text is converted to the type of the default or of the field or parameter, if that is known.
 */
export function value<T>(
  key: string,
  schema: StandardSchema<T>,
  options?: { readonly default?: NoInfer<T> },
): DependencyForm<T>;
export function value<T>(key: string, options: { readonly default: T }): DependencyForm<T>;
export function value<T = never>(key: string): DependencyForm<NoInfer<T>>;
export function value(
  key: string,
  second?: StandardSchema | { readonly default: unknown },
  third?: { readonly default?: unknown },
): DependencyForm {
  const schema = second && '~standard' in Object(second) ? (second as StandardSchema) : undefined;
  const options = schema ? third : ((second ?? third) as typeof third);
  if (options !== undefined) {
    const problems = optionProblems(isObject(options) ? { ...options } : options, { default: ANYTHING });
    if (problems.length > 0) {
      throw new HeddleError(
        'INVALID_OPTION',
        `value("${key}"): ${problems.join('; ')}. It takes a Standard Schema, then { default }. To give a default, write { default: ... }.`,
      );
    }
  }
  return new DependencyForm({ kind: 'value', request: { key, schema, default: options?.default } });
}
