import { HeddleError, ignore, isPromise, isThenable } from '@heddle/internal';
import { type ClassModel, EMPTY_MODEL } from '../definitions/class-model';
import type { EventBus } from '../events/event-bus';
import { type BeanLoggerAware, type BeanNameAware, isAware } from '../extension/aware';
import { type BeanPostProcessor, POST_PROCESSING } from '../extension/post-processor';
import { type BeanInstance, type BeanStore, PendingCreation } from '../instances/bean-store';
import type { DependencyOrder } from '../instances/dependency-order';
import { callHook, hookOption, hooksOf } from '../instances/hooks';
import type { InstanceOwnership } from '../instances/ownership';
import { withFields } from '../logging/log-fields';
import type { Logger } from '../logging/logger';
import { prototypeOf } from '../metadata/class-identity';
import { Activity, type CallTracker } from '../support/activity';
import { isObject, methodOf } from '../support/members';
import type { Routine } from '../support/trampoline';
import { type BeanNode, rankOf } from '../wiring/bean-node';
import { constructedModel } from './constructed-model';
import type { CreationRequest } from './creation-request';
import { creationFailed, needsAsync, unusable } from './failures';
import { productModel } from './product-model';

type PostProcessingStep = (typeof POST_PROCESSING)[number];

function hasInitHooks({ definition }: BeanNode, { initMethods }: ClassModel): boolean {
  return initMethods.length > 0 || definition.init !== undefined;
}

/** The steps that make one instance from dependencies that exist: construct, inject, initialise. */
export class BeanInitializer {
  private postProcessors: readonly { readonly node: BeanNode; readonly processor: BeanPostProcessor }[] = [];
  /** Transients that inversify made and the context has set up, which an alias or a dynamic value may pass on. */
  readonly adopted = new WeakSet<object>();
  /** The beans whose constructor has returned another object, which is worth one warning. */
  private readonly warned = new Set<BeanNode>();
  /** Has inversify resolve the binding of a bean. The context sets it before it creates any. */
  resolveBinding!: (node: BeanNode, sync: boolean) => unknown;

  constructor(
    private readonly calls: CallTracker<BeanNode>,
    private readonly events: EventBus,
    private readonly logger: Logger,
    private readonly order: DependencyOrder,
    /** Shared with the parent and child contexts, whose factories may give each other's objects. */
    readonly ownership: InstanceOwnership,
  ) {}

  /** Post-processors run by `order`, even where a dependency between them made them be created in another order. */
  addPostProcessor(node: BeanNode, processor: BeanPostProcessor): void {
    this.postProcessors = [...this.postProcessors, { node, processor }].sort(
      (a, b) => rankOf(a.node.definition.order) - rankOf(b.node.definition.order),
    );
  }

  /**
   * Calls the constructor or factory. It gives a routine only if it must wait, as a generator costs more than most
   * beans.
   */
  construct(node: BeanNode, args: unknown[], request: CreationRequest): BeanInstance | Routine<BeanInstance> {
    const stopTiming = this.events.time(node.name, 'construct');
    let result: unknown;
    try {
      result = this.instantiate(node, args, request);
    } catch (error) {
      stopTiming?.();
      throw error;
    }
    return this.receive(node, result, args, request, stopTiming);
  }

  /**
   * Accepts what a constructor or factory returned, once its promise and any other set-up of that object have ended.
   */
  receive(
    node: BeanNode,
    result: unknown,
    args: unknown[],
    request: CreationRequest,
    stopTiming?: () => void,
  ): BeanInstance | Routine<BeanInstance> {
    const { exactType, model } = node.definition;
    const mayBeReserved = !exactType || (node.isSingleton && hasInitHooks(node, model));
    if ((!exactType && isPromise(result)) || (mayBeReserved && this.competingCreation(result, request)))
      return this.awaitProduct(node, result, args, request, stopTiming);
    stopTiming?.();
    return this.accept(node, result, args, request);
  }

  /** A finished instance of a transient binding. An error of the context's own, from setting it up, is passed on as it is. */
  *resolveTransient(node: BeanNode, request: CreationRequest): Routine {
    try {
      const result = this.call(node, request, () => this.resolveBinding(node, request.sync), isPromise);
      return isPromise(result) ? yield result : result;
    } catch (error) {
      throw error instanceof HeddleError ? error : creationFailed(node, 'its factory', error);
    }
  }

  private instantiate(node: BeanNode, args: unknown[], request: CreationRequest): unknown {
    const { factory, type, bound, double } = node.definition;
    try {
      if (bound && !double) return this.call(node, request, () => this.resolveBinding(node, request.sync), isPromise);
      if (factory) return this.call(node, request, () => factory(...args), isPromise);
      return this.calls.callSync(new Activity(request.activity, node), () => Reflect.construct(type!, args) as unknown);
    } catch (error) {
      throw creationFailed(node, factory ? 'its factory' : 'its constructor', error);
    }
  }

  private *awaitProduct(
    node: BeanNode,
    result: unknown,
    args: unknown[],
    request: CreationRequest,
    stopTiming?: () => void,
  ): Routine<BeanInstance> {
    let product: unknown;
    try {
      product = isPromise(result) ? yield result : result;
    } catch (error) {
      throw creationFailed(node, 'its factory', error);
    } finally {
      stopTiming?.();
    }
    for (let competing; (competing = this.competingCreation(product, request));) {
      if (request.sync) throw needsAsync(node);
      request.activity?.waitFor(competing);
      yield competing.settled().catch(ignore);
    }
    return this.accept(node, product, args, request);
  }

  /** Another creation that is setting the same object up, unless that one is waiting for this. */
  private competingCreation(product: unknown, request: CreationRequest): PendingCreation | undefined {
    const pending = isObject(product) ? this.ownership.pendingCreationOf(product) : undefined;
    return pending && !request.activity?.blocks(pending) ? pending : undefined;
  }

  /** Decides who owns a new instance and which decorators apply to it, before its members are injected. */
  accept(node: BeanNode, target: unknown, args: readonly unknown[], { activity }: CreationRequest): BeanInstance {
    const { exactType, model, double, bound } = node.definition;
    if (target === undefined && !double && !bound) throw unusable(node, 'its factory returned undefined');
    // A constructor too may give an object that exists already, as one under a singleton decorator does.
    const mayBeShared = !exactType || node.isSingleton;
    const owner = mayBeShared && isObject(target) ? this.ownership.ownerOf(target) : undefined;
    const owned = owner === undefined;
    // The object starts and stops under its first name, so the users of this one have to be ordered against that.
    if (owner?.node?.isSingleton) this.order.add(node, owner.node);
    // Reserving has a cost, so it is left out where the object is set up before any other bean can get it.
    const mayWait = !exactType || node.cycle !== undefined || hasInitHooks(node, model);
    if (owned && mayWait && !node.isPrototype && isObject(target) && activity instanceof PendingCreation)
      this.ownership.reserve(target, node, activity);
    const fresh = owned && (exactType || !(isObject(target) && (args.includes(target) || this.adopted.has(target))));
    const created = {
      node,
      target,
      bean: target,
      owned,
      owner: owner?.node,
      fresh,
      destroyed: false,
      model: !fresh
        ? EMPTY_MODEL
        : exactType
          ? this.instanceModel(node, target as object, args)
          : productModel(node, target),
    };
    if (fresh) this.intercept(created, 'constructed');
    return created;
  }

  private instanceModel(node: BeanNode, instance: object, args: readonly unknown[]): ClassModel {
    const { type, model } = node.definition;
    if (Reflect.getPrototypeOf(instance) === prototypeOf(type!) || args.includes(instance)) return model;
    const constructed = constructedModel(node, instance);
    if (constructed.warning && !this.warned.has(node)) this.logger.warn(constructed.warning);
    this.warned.add(node);
    return constructed.model;
  }

  inject({ node, target, fresh }: BeanInstance, values: readonly unknown[], members = node.members): void {
    if (!fresh || members.length === 0) return;
    members.forEach(({ point, injection }, index) => {
      if (injection.kind === 'constant' && injection.absent) return;
      try {
        point.assign(target, values[index]);
      } catch (error) {
        throw creationFailed(node, `injecting its ${point.site}`, error);
      }
    });
  }

  /** Whether `initialize` has nothing to do but record the instance. */
  isPlain({ node, target, model }: BeanInstance): boolean {
    const hasHooks = hasInitHooks(node, model) || node.interceptors.length > 0;
    return !hasHooks && this.postProcessors.length === 0 && !(isObject(target) && isAware(target));
  }

  /**
   * Runs the init hooks and post-processors, and gives a routine if there are any. Once its init hooks have succeeded,
   * the instance is in `store` to be destroyed.
   */
  initialize(created: BeanInstance, request: CreationRequest, store: BeanStore | undefined): Routine<void> | undefined {
    return this.isPlain(created) ? void this.record(created, store) : this.runHooks(created, request, store);
  }

  private *runHooks(created: BeanInstance, request: CreationRequest, store: BeanStore | undefined): Routine<void> {
    const { node, target, model, fresh } = created;
    const stopTiming = this.events.time(node.name, 'init');
    try {
      if (fresh) this.callAwareMethods(created);
      if (fresh) yield* this.postProcess(created, 'postProcessBeforeInitialization', request);
      for (const hook of hooksOf(model.initMethods, hookOption(created, 'init'))) {
        const what = typeof hook === 'function' ? 'its init hook' : `its init method ${String(hook)}()`;
        if (typeof hook !== 'function' && !methodOf(target, hook)) throw unusable(node, `${what} does not exist`);
        yield* this.invoke(node, request, what, () => callHook(hook, target), isThenable);
      }
      this.record(created, store);
      if (fresh) yield* this.postProcess(created, 'postProcessAfterInitialization', request);
      if (fresh) this.intercept(created, 'initialized');
    } finally {
      stopTiming?.();
    }
  }

  private record(created: BeanInstance, store: BeanStore | undefined): void {
    if (!store) return;
    const { node, target } = created;
    const { destroy } = node.definition;
    store.finished.push(created);
    if (isObject(target)) this.ownership.add(target, created);
    if (destroy !== undefined && typeof destroy !== 'function' && !methodOf(target, destroy)) {
      throw unusable(node, `its destroy method ${String(destroy)}() does not exist`);
    }
  }

  private callAwareMethods({ node, target }: BeanInstance): void {
    const bean = target as Partial<BeanNameAware & BeanLoggerAware> | null | undefined;
    try {
      if (methodOf(bean, 'setBeanName')) bean!.setBeanName!(node.name);
      if (methodOf(bean, 'setBeanLogger')) bean!.setBeanLogger!(withFields(this.logger, { bean: node.name }));
    } catch (error) {
      throw creationFailed(node, 'telling it its name or logger', error);
    }
  }

  private *postProcess(created: BeanInstance, step: PostProcessingStep, request: CreationRequest): Routine<void> {
    const { node } = created;
    for (const {
      node: { name },
      processor,
    } of this.postProcessors) {
      if (!processor[step]) continue;
      const what = `the post-processor ${name}`;
      const result = yield* this.invoke(
        node,
        request,
        what,
        () => processor[step]!(created.bean, node.name),
        isPromise,
      );
      if (result === undefined || result === null || result === created.bean) continue;
      if (node.cycle)
        throw unusable(node, `${what} replaced it, but the other beans of its field cycle already hold the original`);
      created.bean = result;
      if (isObject(result) && !node.isPrototype) this.ownership.add(result, created);
    }
  }

  private intercept({ node, target }: BeanInstance, step: 'constructed' | 'initialized'): void {
    for (const { by, interceptor } of node.interceptors) {
      try {
        interceptor[step]?.(target);
      } catch (error) {
        throw creationFailed(node, `the extension ${by?.name}`, error);
      }
    }
  }

  private *invoke(
    node: BeanNode,
    request: CreationRequest,
    what: string,
    code: () => unknown,
    isPending: typeof isThenable,
  ): Routine {
    try {
      const result = this.call(node, request, code, isPending);
      return isPending(result) ? yield Promise.resolve(result) : result;
    } catch (error) {
      throw creationFailed(node, what, error);
    }
  }

  /** Calls user code. Tracking it across awaits slows them, so that is done only if other work is waiting for it. */
  private call(node: BeanNode, request: CreationRequest, code: () => unknown, isPending: typeof isThenable): unknown {
    const call = new Activity(request.activity, node);
    return request.sync || !request.activity ? this.calls.callSync(call, code) : this.calls.call(call, code, isPending);
  }
}
