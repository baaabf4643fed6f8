import type { Class } from '../../beans/keys';
import type { BindingScope, InversifyFamily, RequestFilter, ServiceRequest } from '../metadata/service-request';

/** Takes back one change to a container. */
export type Undo = () => void;

/** A value that may itself be `undefined`. */
export interface CachedValue {
  readonly value: unknown;
}

/** Where inversify keeps the instance of a singleton binding. It writes a promise while it has to wait. */
export interface BindingCache {
  read(): CachedValue | undefined;
  write(cached: CachedValue | undefined): void;
}

/** What a binding gives. A `factory` is the function that `toFactory` or `toProvider` makes. */
export type BindingTarget =
  | { readonly kind: 'class'; readonly type: Class }
  | { readonly kind: 'constant'; readonly value: unknown }
  | { readonly kind: 'dynamic' | 'factory'; readonly build: unknown }
  | { readonly kind: 'resolved'; readonly build: unknown; readonly requests: readonly ServiceRequest[] }
  | { readonly kind: 'alias'; readonly service: unknown };

/** Runs one step of the user's code that makes an instance, and gives its result. */
export type CreationWrapper = <T>(step: () => T) => T;

export type DeactivationStep = (instance: unknown) => unknown;

/** One binding in a real container, of any version. */
export interface BindingAdapter {
  /** inversify's own object, which identifies the binding. */
  readonly raw: object;
  readonly family: InversifyFamily;
  readonly id: unknown;
  readonly target: BindingTarget;
  readonly scope: BindingScope;
  /** The name or tag that it is constrained to, where that is known. */
  readonly filter: RequestFilter | undefined;
  /** The instance that inversify has made already. */
  readonly cached: CachedValue | undefined;
  /** False once it has been unbound. */
  readonly isBound: boolean;
  /** Whether it answers a request. Undefined if that depends on more than the filter, such as on who asks. */
  accepts(filter: RequestFilter): boolean | undefined;
  /** What inversify would run to deactivate `instance`, in its order. */
  deactivationOf(instance: unknown): DeactivationStep[];
  /** Has `step` follow the binding's own activation handler. Its result takes the instance's place. */
  afterActivation(step: (instance: unknown) => unknown): Undo;
  /** Has `wrapper` run its constructor and `@postConstruct`, or its function, and its own activation handler. */
  wrapCreation(wrapper: CreationWrapper): Undo;
  /** Makes it a singleton whose instance is kept in `cache`. Undoing leaves it without an instance. */
  cacheIn(cache: BindingCache): Undo;
  makeTransient(): Undo;
  /** Takes it out of its container, without deactivation. */
  remove(): Undo;
}

/** A binding through which a container asks the context for a bean. */
export interface BeanBinding {
  readonly id: unknown;
  readonly get: () => unknown;
  /** Whether inversify may keep what `get` gave, so that activation handlers run once. */
  readonly shared: boolean;
  readonly accepts: (filter: RequestFilter) => boolean;
  /** The binding that it stands for. In the same family, that one's constraint applies in place of `accepts`. */
  readonly original?: BindingAdapter | undefined;
}

export interface ResolutionOptions {
  /** The caller cannot wait, so it is better served by an error than by a rejected promise. */
  readonly sync: boolean;
  /** The product, if the resolution that has just begun is complete. Absent if the binding cannot tell. */
  readonly finished?: (() => CachedValue | undefined) | undefined;
}

/** What `resolve` gives if inversify had to wait, and has dropped its promise because the caller could not. */
export const WOULD_WAIT = Symbol('would wait');

/** A real container, of any version. */
export interface ContainerAdapter {
  /** inversify's own object. */
  readonly raw: object;
  readonly family: InversifyFamily;
  /** Its own bindings, in the order declared. */
  bindings(): BindingAdapter[];
  /** The bindings of its ancestors that its own do not hide. */
  inheritedBindings(): BindingAdapter[];
  /** The bindings that a request for `id` chooses among: those of the nearest container that has any, unless `chained`. */
  bindingsOf(id: unknown, chained?: boolean): BindingAdapter[];
  /** Binds an unbound class to itself, if the container is set to do so on request. */
  autobind(type: Class): BindingAdapter | undefined;
  bindBean(bean: BeanBinding): BindingAdapter;
  /** Has `step` follow the container's activation handlers for `id`. Undefined if there are none to follow. */
  afterActivations(id: unknown, step: (instance: unknown) => unknown): Undo | undefined;
  /** The product of exactly this binding, whatever its constraint, or a promise of it, or `WOULD_WAIT`. */
  resolve(binding: BindingAdapter, options: ResolutionOptions): unknown;
  /** Drops the plans that inversify made before its bindings were changed. */
  forgetPlans(): void;
}

/** A container that the context owns, and into which it loads modules. */
export interface ModuleContainer extends ContainerAdapter {
  load(module: object, hooks: ModuleHooks): Promise<void>;
  /** The bindings that modules have declared since the last call, including those that were unbound again. */
  takeDeclared(): BindingAdapter[];
  bindToSelf(type: Class, scope: BindingScope): BindingAdapter;
}

export interface ModuleHooks {
  /** Lets a module's `isBound` see the context's beans, which are bound only after planning. */
  isBean(id: unknown): boolean;
  /** Called at each `bind` and `rebind`, however late. */
  onBind(id: unknown): void;
}

/** Redefines properties of one of inversify's objects. */
export function patch(target: object, descriptors: PropertyDescriptorMap): Undo {
  const before = Object.keys(descriptors).map((key) => [key, Object.getOwnPropertyDescriptor(target, key)!] as const);
  Object.defineProperties(target, descriptors);
  return () => void Object.defineProperties(target, Object.fromEntries(before));
}
