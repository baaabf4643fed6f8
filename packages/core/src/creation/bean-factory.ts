import { ignore } from '@heddle/internal';
import type { Provider } from '../beans/dependency';
import { contextClosed } from '../errors/context-closed';
import type { EventBus } from '../events/event-bus';
import { type BeanPostProcessor, POST_PROCESSING } from '../extension/post-processor';
import type { BeanDestroyer } from '../instances/bean-destroyer';
import { type BeanInstance, BeanStore } from '../instances/bean-store';
import type { DependencyOrder } from '../instances/dependency-order';
import { InstanceOwnership } from '../instances/ownership';
import type { ScopeRegistry } from '../instances/scopes';
import type { Logger } from '../logging/logger';
import type { CallTracker } from '../support/activity';
import { methodOf } from '../support/members';
import { type Routine, Trampoline } from '../support/trampoline';
import type { BeanNode, Injection } from '../wiring/bean-node';
import type { InstanceAccess } from '../wiring/instance-access';
import { BeanInitializer } from './bean-initializer';
import type { CreationRequest } from './creation-request';
import { type CreationHost, CreationScheduler } from './creation-scheduler';
import { needsAsync } from './failures';
import { PrototypeCompiler } from './prototype-compiler';

export interface BeanFactoryServices {
  readonly calls: CallTracker<BeanNode>;
  readonly events: EventBus;
  readonly logger: Logger;
  readonly scopes: ScopeRegistry;
  readonly destroyer: BeanDestroyer;
  readonly order: DependencyOrder;
}

/** Creates and caches the beans of one context, for sync and async callers. */
export class BeanFactory implements InstanceAccess, CreationHost {
  readonly contextId = Symbol('context');
  readonly singletons = new BeanStore();
  readonly initializer: BeanInitializer;
  readonly prototypes: PrototypeCompiler;
  onSingleton = ignore;
  private readonly scheduler: CreationScheduler;

  constructor(
    private readonly services: BeanFactoryServices,
    private readonly parent: BeanFactory | undefined,
  ) {
    const { calls, events, logger, order } = services;
    this.initializer = new BeanInitializer(
      calls,
      events,
      logger,
      order,
      parent?.initializer.ownership ?? new InstanceOwnership(),
    );
    this.scheduler = new CreationScheduler(this, parent?.scheduler);
    this.prototypes = new PrototypeCompiler({
      existing: (node) => this.singletonOf(node),
      providerOf: (injection) => this.providerOf(injection),
      create: (node) => this.create(node),
      finish: (node, result, args) =>
        this.create(node, (request) => this.scheduler.finish(node, result, args, request)),
    });
  }

  get(node: BeanNode): unknown {
    if (node.isPrototype) return this.prototypes.supplierOf(node).make();
    const ready = this.singletons.ready(node);
    return ready ? ready.bean : this.create(node);
  }

  async getAsync(node: BeanNode): Promise<unknown> {
    return await this.getSoonest(node);
  }

  /** The bean, or a promise of it if creation has to wait. */
  getSoonest(node: BeanNode): unknown {
    const ready = this.singletons.ready(node);
    return ready ? ready.bean : this.runAsync((request) => this.scheduler.obtain(node, request));
  }

  /** Like `getSoonest`, for a prototype that inversify has constructed. */
  adopt(node: BeanNode, target: unknown): unknown {
    return this.runAsync((request) => this.scheduler.adopt(node, target, request));
  }

  /** Creates singletons one after the other. It gives a promise only if it has to wait. */
  createAll(
    nodes: readonly BeanNode[],
    within: Pick<CreationRequest, 'activity' | 'check' | 'detachedFor'>,
    canWait?: (node: BeanNode, error: unknown) => boolean,
  ): unknown {
    const { scheduler, singletons } = this;
    return this.runAsync(function* (request) {
      for (const node of nodes) {
        try {
          if (!singletons.ready(node)) yield scheduler.obtain(node, request);
        } catch (error) {
          if (!canWait?.(node, error)) throw error;
        }
      }
    }, within);
  }

  existing(node: BeanNode): unknown {
    return this.singletonOf(node)?.bean;
  }

  ownerOf(node: BeanNode): BeanNode | undefined {
    const created = this.singletonOf(node);
    return created && (created.owner ?? node);
  }

  hasDestroyed(node: BeanNode): boolean {
    return this.singletons.ready(node)?.destroyed ?? false;
  }

  recordUse(node: BeanNode): void {
    const user = this.services.calls.current()?.subject;
    if (user) this.services.order.add(user, node);
  }

  storeOf(node: BeanNode): BeanStore | undefined {
    if (node.isSingleton) return this.singletons;
    if (this.singletons.emptied) throw contextClosed(`create ${node.name}`);
    const { scopes, calls } = this.services;
    return node.isPrototype ? undefined : scopes.storeOf(node, calls.current()?.subject);
  }

  providerOf(injection: Injection): Provider<unknown> {
    const get = (part: Injection): unknown => {
      if (part.kind === 'bean') return this.get(part.node);
      if (part.kind === 'list') return part.items.map(get);
      return part.kind === 'constant' ? part.value : this.providerOf(part.inner);
    };
    const getAsync = async (part: Injection): Promise<unknown> => {
      if (part.kind !== 'list') return part.kind === 'bean' ? this.getSoonest(part.node) : get(part);
      const values: unknown[] = [];
      for (const item of part.items) values.push(await getAsync(item));
      return values;
    };
    const open = (): Injection => {
      if (this.singletons.emptied) throw contextClosed('use a provider');
      return injection;
    };
    return { get: () => get(open()), getAsync: async () => getAsync(open()) };
  }

  finished(created: BeanInstance, store: BeanStore | undefined): void {
    const { node, bean } = created;
    if (!store) {
      if (!this.services.events.isTimed && this.initializer.isPlain(created)) this.prototypes.recordPlain(created);
    } else if (store.emptied) {
      this.services.destroyer.destroyLate(store);
      throw contextClosed(`finish creating ${node.name}`);
    } else if (node.isSingleton && created.owned && POST_PROCESSING.some((step) => methodOf(bean, step))) {
      this.initializer.addPostProcessor(node, bean as BeanPostProcessor);
      this.prototypes.invalidate();
    }
  }

  /** The finished instance of a singleton of this context or an ancestor. */
  private singletonOf(node: BeanNode): BeanInstance | undefined {
    return node.contextId === this.contextId ? this.singletons.ready(node) : this.parent?.singletonOf(node);
  }

  /** Runs a creation for a caller that cannot wait, and throws `ASYNC_CREATION` if a step is async. */
  private create(
    node: BeanNode,
    routine = (request: CreationRequest): Routine => this.scheduler.obtain(node, request),
  ): unknown {
    const { calls, logger } = this.services;
    const request: CreationRequest = { sync: true, activity: calls.current() };
    const trampoline = new Trampoline(routine(request));
    const rest = trampoline.run();
    if (!rest) return trampoline.result;
    // A hook has begun async work. The creation goes on, so that a singleton is not made twice and is destroyed later.
    request.sync = false;
    void rest
      .catch((error: unknown) => logger.warn(`Creating ${node.name} failed after its caller had left`, { error }))
      .finally(calls.retain());
    throw needsAsync(node);
  }

  /** Runs a creation for a caller that can wait. It gives a promise only if a step is async. */
  private runAsync(
    routine: (request: CreationRequest) => Routine,
    within?: Pick<CreationRequest, 'activity' | 'check' | 'detachedFor'>,
  ): unknown {
    const { calls } = this.services;
    const trampoline = new Trampoline(routine({ sync: false, activity: calls.current(), ...within }));
    const release = calls.retain();
    let rest: Promise<void> | undefined;
    try {
      rest = trampoline.run();
    } finally {
      if (!rest) release();
    }
    return rest ? rest.finally(release).then(() => trampoline.result) : trampoline.result;
  }
}
