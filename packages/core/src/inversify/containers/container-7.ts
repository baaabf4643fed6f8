import type * as Inversify from 'inversify';
import { ignore, isPromise, isThenable, messageOf } from '@heddle/internal';
import type { Class } from '../../beans/keys';
import { methodOf } from '../../support/members';
import { NO_FILTER } from '../metadata/service-request';
import { type HookFormat, HookFormatProbe } from '../metadata/version-7';
import {
  type BeanBinding,
  type BindingAdapter,
  type ContainerAdapter,
  patch,
  type ResolutionOptions,
  type Undo,
  WOULD_WAIT,
} from './adapter';
import { Binding7, type PluginContext7, type RawBinding7, type Request7 } from './binding-7';
import { getKeepingPromise } from './kept-promise-7';

/** @internal */
export type ServiceId = Inversify.ServiceIdentifier;

const IS_PLUGIN = Symbol.for('@inversifyjs/plugin/isPlugin');

/** The activation handlers that the context adds belong to made-up modules, so that each can be removed alone. */
let lastModuleId = 0;

/** Binds a bean through the public API alone, which every version from 7.0 on has. */
export function bindBeanIn7(container: object, { id, get, shared, accepts, original }: BeanBinding): void {
  const syntax = (container as Inversify.Container).bind(id as ServiceId).toDynamicValue(get);
  const scoped = shared ? syntax.inSingletonScope() : syntax.inTransientScope();
  scoped.when(original instanceof Binding7 ? original.raw.isSatisfiedBy : accepts);
}

/** A container of inversify 7.6 or later, or of 8, seen through its plugin interface. */
export class Container7 implements ContainerAdapter {
  readonly family = 7;
  /** @internal Keeps inversify's declarations, which older module resolution cannot load, out of ours. */
  readonly raw: Inversify.Container;
  protected readonly services: PluginContext7;
  /** The context's own activation handlers. */
  private readonly steps = new WeakSet<object>();
  /** For each binding, the tag that keeps the plan for exactly that binding apart in inversify's cache. */
  private readonly selectors = new WeakMap<object, symbol>();

  private knownHookFormat: HookFormat | undefined;

  constructor(container: object) {
    this.raw = container as Inversify.Container;
    this.services = pluginContextOf(this.raw);
  }

  /** The format of hooks that its version reads. A container does not tell its version, so it is tried on a class. */
  get hookFormat(): HookFormat {
    if (this.knownHookFormat) return this.knownHookFormat;
    const id = Symbol('probe');
    this.raw.bind(id).to(HookFormatProbe);
    try {
      return (this.knownHookFormat = this.raw.get<HookFormatProbe>(id).format);
    } finally {
      this.latestBindingOf(id).remove();
      this.forgetPlans();
    }
  }

  bindings(): BindingAdapter[] {
    const { bindingService } = this.services;
    const ids = [...bindingService.getNonParentBoundServices()];
    return this.adapt(ids.flatMap((id) => this.ownBindingsOf(id)).sort((a, b) => a.id - b.id));
  }

  inheritedBindings(): BindingAdapter[] {
    const { bindingService } = this.services;
    const ids = [...bindingService.getBoundServices()].filter((id) => this.ownBindingsOf(id).length === 0);
    return this.adapt(ids.flatMap((id) => [...(bindingService.get(id) ?? [])]));
  }

  bindingsOf(id: unknown, chained = false): BindingAdapter[] {
    const { bindingService } = this.services;
    const own = this.ownBindingsOf(id);
    if (own.length > 0 && !chained) return this.adapt(own);
    // Asking for an unbound class would bind it, in a container with `autobind`.
    if (typeof id === 'function' && !this.mayAskFor(id)) return [];
    return this.adapt([...((chained ? bindingService.getChained?.(id) : undefined) ?? bindingService.get(id) ?? [])]);
  }

  autobind(type: Class): BindingAdapter | undefined {
    return this.adapt([...(this.services.bindingService.get(type) ?? [])])[0];
  }

  bindBean(bean: BeanBinding): BindingAdapter {
    bindBeanIn7(this.raw, bean);
    return this.latestBindingOf(bean.id);
  }

  afterActivations(id: unknown, step: (instance: unknown) => unknown): Undo | undefined {
    const { activationService } = this.services;
    if (this.activationsOf(id).length === 0) return undefined;
    const moduleId = --lastModuleId;
    const handler = (_: unknown, instance: unknown): unknown => step(instance);
    this.steps.add(handler);
    activationService.add(handler, { serviceId: id, moduleId });
    return () => this.services.activationService.removeAllByModuleId(moduleId);
  }

  /**
   * inversify has no call that is sync when it can be: `get` drops the promise of an async service, and `getAsync`
   * hides a sync one. So a caller that can wait uses `getAsync`, and `finished` tells whether there is need to.
   */
  resolve(binding: BindingAdapter, { sync, finished }: ResolutionOptions): unknown {
    const id = binding.id as ServiceId;
    const canTell = !sync && finished && (binding.scope === 'Singleton' || this.hasLastWord(id));
    if (!canTell) {
      const get = (): unknown => this.select(binding, (options) => this.raw.get(id, options));
      const keepsPromise = finished !== undefined && this.canKeepPromise(binding);
      try {
        if (!keepsPromise) return get();
        const product = getKeepingPromise(binding.raw as RawBinding7, get);
        return isPromise(product) ? product.catch(throwOriginal) : product;
      } catch (error) {
        // Where the promise is kept, this error comes from a `get` in the user's own code.
        if (keepsPromise || !/^Unexpected asynch?ronous service/.test(messageOf(error))) throwOriginal(error);
        if (sync) return WOULD_WAIT;
      }
    }
    const pending = this.select(binding, (options) => this.raw.getAsync(id, options));
    const product = canTell ? finished() : undefined;
    if (!product || isThenable(product.value)) return pending.catch(throwOriginal);
    pending.catch(ignore);
    return product.value;
  }

  forgetPlans(): void {
    this.services.planResultCacheService.clearCache();
  }

  protected ownBindingsOf(id: unknown): RawBinding7[] {
    return [...(this.services.bindingService.getNonParentBindings(id) ?? [])];
  }

  protected latestBindingOf(id: unknown): Binding7 {
    return new Binding7(this.ownBindingsOf(id).at(-1)!, this.services);
  }

  /** Whether looking `id` up in the ancestors is free of side effects. */
  protected mayAskFor(id: unknown): boolean {
    return new Set(this.services.bindingService.getBoundServices()).has(id);
  }

  private adapt(bindings: readonly RawBinding7[]): Binding7[] {
    return bindings.map((raw) => new Binding7(raw, this.services));
  }

  private activationsOf(id: unknown): object[] {
    return [...(this.services.activationService.get(id) ?? [])];
  }

  /** inversify 8, which has `unbindAsync`, fixes a binding's scope in the plan that it keeps. */
  private canKeepPromise({ scope }: BindingAdapter): boolean {
    return scope === 'Singleton' || !methodOf(this.raw, 'unbindAsync');
  }

  /** Whether no handler of the user's follows the context's, and could still replace the instance or wait. */
  private hasLastWord(id: unknown): boolean {
    const last = this.activationsOf(id).at(-1);
    return last === undefined || this.steps.has(last);
  }

  /**
   * Makes a request that only `binding` answers. Where its own name or tag is not enough, the request gets a selector
   * tag, which is taken off again before any constraint of the user's sees the request.
   */
  private select<T>(binding: BindingAdapter, ask: (options: Inversify.GetOptions) => T): T {
    const { name, tags } = binding.filter ?? NO_FILTER;
    const [tag] = [...tags].map(([key, value]) => ({ key: key as string, value }));
    const rivals = this.bindingsOf(binding.id).map(({ raw }) => raw as RawBinding7);
    // By number, since restoring a snapshot replaces each binding with a copy.
    const wanted = rivals.find((rival) => rival.id === (binding.raw as RawBinding7).id);
    if (!wanted || (rivals.length === 1 && binding.accepts({ name, tags })))
      return ask({ name: name as string | undefined, tag });

    const selector = this.selectors.get(binding.raw) ?? Symbol('binding');
    this.selectors.set(binding.raw, selector);
    let selecting: Request7 | undefined;
    const isSelecting = (request: Request7): boolean => {
      const requestTags = request.tags as Map<unknown, unknown>;
      if (!requestTags.delete(selector)) return request === selecting;
      if (tag) requestTags.set(tag.key, tag.value);
      selecting = request;
      return true;
    };
    const undos = rivals.map((rival) => {
      const { isSatisfiedBy } = rival;
      const value = (request: Request7): boolean => (isSelecting(request) ? rival === wanted : isSatisfiedBy(request));
      return patch(rival, { isSatisfiedBy: { value } });
    });
    try {
      return ask({ name: name as string | undefined, tag: { key: selector, value: true } });
    } finally {
      for (const undo of undos) undo();
    }
  }
}

function pluginContextOf(container: Inversify.Container): PluginContext7 {
  const contexts: PluginContext7[] = [];
  class HeddlePlugin {
    readonly [IS_PLUGIN] = true;
    readonly load = ignore;
    constructor(_: unknown, context: PluginContext7) {
      contexts.push(context);
    }
  }
  container.register(HeddlePlugin);
  return contexts[0]!;
}

/** inversify wraps what a `@postConstruct` method throws, and callers of the context expect that error as the cause. */
function throwOriginal(error: unknown): never {
  const isWrapper =
    error instanceof Error && /^Unexpected error found when calling .* @postConstruct/.test(error.message);
  throw isWrapper && 'cause' in error ? error.cause : error;
}
