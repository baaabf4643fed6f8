import { detached } from '@heddle/internal';
import type { Provider } from '../beans/dependency';
import { isDeclaredAsync } from '../definitions/definition';
import { contextClosed } from '../errors/context-closed';
import { type BeanInstance, type BeanStore, PendingCreation } from '../instances/bean-store';
import { isObject } from '../support/members';
import { type Routine, Trampoline } from '../support/trampoline';
import { type BeanNode, forEachBean, type Injection, type ResolvedPoint } from '../wiring/bean-node';
import type { BeanInitializer } from './bean-initializer';
import type { CreationRequest } from './creation-request';
import { needsAsync, needsItself, unusable } from './failures';

/** What the scheduler needs of its bean factory. */
export interface CreationHost {
  readonly contextId: symbol;
  readonly initializer: BeanInitializer;
  readonly singletons: BeanStore;
  /** Undefined for a prototype. */
  storeOf(node: BeanNode): BeanStore | undefined;
  providerOf(injection: Injection): Provider<unknown>;
  /** Called when the creation of a singleton begins. */
  onSingleton(): void;
  /** Called with each finished instance. It may throw. */
  finished(created: BeanInstance, store: BeanStore | undefined): void;
}

const NONE: readonly never[] = [];

/**
 * Obtains beans: dependencies first, each shared bean once however many ask at a time, and a field cycle as a whole.
 */
export class CreationScheduler {
  constructor(
    private readonly host: CreationHost,
    private readonly parent: CreationScheduler | undefined,
  ) {}

  *obtain(node: BeanNode, request: CreationRequest): Routine {
    if (node.definition.bound && node.isPrototype) return yield* this.resolveTransient(node, request);
    if (node.contextId !== this.host.contextId) return yield this.parent!.obtain(node, request);
    if (node.cycle && node.cycle === request.cycle?.members) return yield this.obtainMember(node, request);
    const store = this.host.storeOf(node);
    if (!store) return (yield* this.make(node, request, undefined)).bean;

    for (let pending = store.pendingCreationOf(node); pending; pending = store.pendingCreationOf(node)) {
      if (request.activity?.blocks(pending)) {
        const early = pending.early?.get(node);
        if (early) return early.bean;
        throw needsItself(node);
      }
      if (request.sync) throw needsAsync(node);
      request.activity?.waitFor(pending);
      yield pending.settled();
    }
    if (store.ready(node)) return store.ready(node)!.bean;
    const creation = this.createShared(node, request, store);
    yield* node.isSingleton && request.detachedFor !== node.contextId ? this.runDetached(creation, request) : creation;
    return store.ready(node)!.bean;
  }

  /** Sets up a prototype that inversify has constructed. */
  *adopt(node: BeanNode, target: unknown, request: CreationRequest): Routine {
    yield* this.prepare(node, request);
    const values = yield* this.obtainValues(node.members, request);
    const { bean } = yield* this.complete(
      this.host.initializer.accept(node, target, NONE, request),
      values,
      request,
      undefined,
    );
    if (isObject(bean)) this.host.initializer.adopted.add(bean);
    return bean;
  }

  /** Sets up what the factory of a compiled prototype returned. */
  *finish(node: BeanNode, result: unknown, args: unknown[], request: CreationRequest): Routine {
    return (yield* this.complete(this.host.initializer.receive(node, result, args, request), NONE, request, undefined))
      .bean;
  }

  /** inversify makes it, in this context's container even if it is a parent's, and hands it to `adopt` on the way. */
  private *resolveTransient(node: BeanNode, request: CreationRequest): Routine {
    yield* this.prepare(node, request);
    return yield* this.host.initializer.resolveTransient(node, request);
  }

  /**
   * A singleton outlives the code that first asks for it. Its timers and sockets would keep that code's transaction,
   * scope and other async context, so it is created, with all that it needs, outside them.
   */
  private *runDetached(creation: Routine<void>, request: CreationRequest): Routine<void> {
    const { detachedFor } = request;
    request.detachedFor = this.host.contextId;
    try {
      const rest = detached(() => new Trampoline(creation).run());
      if (rest) yield rest;
    } finally {
      request.detachedFor = detachedFor;
    }
  }

  /** Creates a singleton or a scoped bean, and has other requests for it wait meanwhile. */
  private *createShared(node: BeanNode, request: CreationRequest, store: BeanStore): Routine<void> {
    if (store.closed) throw contextClosed(`create ${node.name}`);
    const nodes = node.isSingleton && node.cycle ? node.cycle.filter((member) => member.isSingleton) : [node];
    const { activity, cycle } = request;
    const pending = (request.activity = new PendingCreation(activity));
    store.beginCreation(nodes, pending);
    if (node.isSingleton) this.host.onSingleton();
    try {
      const made =
        node.isSingleton && node.cycle
          ? yield* this.makeCycle(node.cycle, pending, request)
          : [yield* this.make(node, request, store)];
      store.completeCreation(made);
      pending.succeed();
    } catch (error) {
      store.failCreation(nodes);
      pending.fail(error);
      throw error;
    } finally {
      request.activity = activity;
      request.cycle = cycle;
    }
  }

  private *make(node: BeanNode, request: CreationRequest, store: BeanStore | undefined): Routine<BeanInstance> {
    if (node.fault) throw unusable(node, `the "roots" option left it unchecked, and ${node.fault.replace(/\.$/, '')}`);
    if (request.sync && isDeclaredAsync(node.definition)) throw needsAsync(node);
    if (node.dependsOn.length > 0 || node.links.length > 0) yield* this.prepare(node, request);
    const args = this.existingValues(node.parameters) ?? (yield* this.obtainValues(node.parameters, request));
    const values = this.existingValues(node.members) ?? (yield* this.obtainValues(node.members, request));
    request.check?.();
    return yield* this.complete(this.host.initializer.construct(node, args, request), values, request, store);
  }

  private *complete(
    made: BeanInstance | Routine<BeanInstance>,
    values: readonly unknown[],
    request: CreationRequest,
    store: BeanStore | undefined,
  ): Routine<BeanInstance> {
    const created = 'node' in made ? made : yield* made;
    this.host.initializer.inject(created, values);
    const hooks = this.host.initializer.initialize(created, request, store);
    if (hooks) yield* hooks;
    this.host.finished(created, store);
    return created;
  }

  /** Constructs every member, then injects every member, then initialises every member. */
  private *makeCycle(
    members: readonly BeanNode[],
    pending: PendingCreation,
    request: CreationRequest,
  ): Routine<BeanInstance[]> {
    const { initializer, singletons } = this.host;
    const slow = request.sync && members.find((member) => isDeclaredAsync(member.definition));
    if (slow) throw needsAsync(slow);
    for (const member of members) {
      for (const need of member.needs) if (need.cycle !== members && need.isSingleton) yield this.obtain(need, request);
    }
    request.check?.();

    const { early, built } = (request.cycle = {
      members,
      early: (pending.early = new Map<BeanNode, BeanInstance>()),
      built: [] as BeanInstance[],
    });
    for (const member of members) if (member.isSingleton) yield this.obtainMember(member, request);
    for (const created of early.values()) {
      const inward = created.node.members.filter((point) => leadsInto(members, point));
      initializer.inject(created, yield* this.obtainValues(inward, request), inward);
    }
    for (const created of built) {
      const store = created.node.isSingleton ? singletons : undefined;
      const hooks = initializer.initialize(created, request, store);
      if (hooks) yield* hooks;
      this.host.finished(created, store);
    }
    return [...early.values()];
  }

  private *obtainMember(node: BeanNode, request: CreationRequest): Routine {
    const { members, early, built } = request.cycle!;
    if (early.has(node)) return early.get(node)!.bean;
    yield* this.prepare(node, request);
    const made = this.host.initializer.construct(node, yield* this.obtainValues(node.parameters, request), request);
    const created = 'node' in made ? made : yield* made;
    if (node.isSingleton) early.set(node, created);
    // Its `@Bean` methods may be called to make other members, so the fields that do not lead into the cycle are set
    // now.
    const now = node.isSingleton ? node.members.filter((point) => !leadsInto(members, point)) : node.members;
    this.host.initializer.inject(created, yield* this.obtainValues(now, request), now);
    built.push(created);
    return created.bean;
  }

  /** Creates what a bean needs without having it injected. */
  private *prepare(node: BeanNode, request: CreationRequest): Routine<void> {
    for (const other of node.dependsOn) yield this.obtain(other, request);
    for (const link of node.links)
      if (link.kind !== 'deferred' && link.node.isSingleton) yield this.obtain(link.node, request);
  }

  /** A shortcut that needs no generator: the values to inject, if all are singletons that exist. */
  private existingValues(points: readonly ResolvedPoint[]): unknown[] | undefined {
    const values = new Array<unknown>(points.length);
    for (let index = 0; index < points.length; index++) {
      const { injection } = points[index]!;
      const ready = injection.kind === 'bean' && this.host.singletons.ready(injection.node);
      if (!ready) return undefined;
      values[index] = ready.bean;
    }
    return values;
  }

  private *obtainValues(
    points: readonly Pick<ResolvedPoint, 'injection'>[],
    request: CreationRequest,
  ): Routine<unknown[]> {
    const values: unknown[] = [];
    for (const { injection } of points) {
      if (injection.kind === 'bean') {
        const ready = this.host.singletons.ready(injection.node);
        values.push(ready ? ready.bean : yield this.obtain(injection.node, request));
      } else if (injection.kind === 'list') {
        values.push(
          yield this.obtainValues(
            injection.items.map((item) => ({ injection: item })),
            request,
          ),
        );
      } else {
        values.push(injection.kind === 'constant' ? injection.value : this.host.providerOf(injection.inner));
      }
    }
    return values;
  }
}

function leadsInto(cycle: readonly BeanNode[], { injection }: ResolvedPoint): boolean {
  let found = false;
  forEachBean(injection, (node, deferred) => (found ||= !deferred && node.cycle === cycle));
  return found;
}
