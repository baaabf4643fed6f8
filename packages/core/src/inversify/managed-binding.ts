import { detached, HeddleError, isAsyncFunction, isPromise } from '@heddle/internal';
import type { BeanFactory } from '../creation/bean-factory';
import { needsAsync } from '../creation/failures';
import type { BeanStore } from '../instances/bean-store';
import { methodOf } from '../support/members';
import type { BeanNode } from '../wiring/bean-node';
import type { BindingSource } from './binding-source';
import { type CachedValue, type ContainerAdapter, type Undo, WOULD_WAIT } from './containers/adapter';
import { readClass } from './metadata/class-metadata';
import { SharedInstance, type SharedInstanceStart } from './shared-instance';

/** A binding whose instances inversify makes, and the context then advises, initialises and, if they are shared, keeps. */
export class ManagedBinding {
  private readonly instances = new WeakMap<BeanStore, SharedInstance>();
  private readonly start: SharedInstanceStart;
  /** The latest transient, once it has been set up. */
  private latest: CachedValue | undefined;
  private isAsync: boolean;

  constructor(
    readonly node: BeanNode,
    readonly source: BindingSource,
    private readonly beanFactory: BeanFactory,
    dependsOnAsker: boolean,
  ) {
    const earlier = node.isSingleton ? source.binding.cached : undefined;
    // Only the context can detach all that a lazy singleton needs from its first caller, or put a field cycle together.
    const needsContext = node.isSingleton && !dependsOnAsker && (node.definition.lazy || node.cycle !== undefined);
    this.start = { earlier, contextLeads: earlier !== undefined || needsContext };
    this.isAsync = !earlier && isDeclaredAsync(source);
  }

  /** Gives the binding the bean's scope, which `@Scope` may have changed. */
  applyScope(): Undo | undefined {
    const { binding } = this.source;
    if (this.node.isPrototype) return binding.scope === 'Singleton' ? binding.makeTransient() : undefined;
    return binding.cacheIn({
      read: () => this.currentInstance()?.read(),
      write: (cached) => this.currentInstance()?.write(cached),
    });
  }

  /** Keeps a singleton that inversify begins to make, after `applyScope`, out of its first user's async context. */
  detachCreation(): Undo | undefined {
    if (!this.node.isSingleton || this.start.contextLeads) return undefined;
    // A creation that the context has begun is detached already, and its calls are tracked by their async context.
    return this.source.binding.wrapCreation((step) => (this.sharedInstance().isAsked ? step() : detached(step)));
  }

  /** The last step of activation: hands a new instance to the context, and gives the bean or a promise of it. */
  activate(instance: unknown): unknown {
    const { node, beanFactory } = this;
    if (!node.isPrototype) return this.sharedInstance().activate(instance);
    beanFactory.recordUse(node);
    this.latest = { value: beanFactory.adopt(node, instance) };
    return this.latest.value;
  }

  /** A finished transient, or the bare product of a shared binding, or a promise of either. */
  resolve(container: ContainerAdapter, sync: boolean): unknown {
    if (this.node.isPrototype) {
      this.latest = undefined;
      const product = this.ask(container, sync, () => this.latest);
      this.latest = undefined;
      if (product === WOULD_WAIT) throw needsAsync(this.node);
      return product;
    }
    const instance = this.sharedInstance();
    return instance.produce(() =>
      instance.cached ? instance.cached.value : this.ask(container, sync, () => instance.cached),
    );
  }

  private ask(container: ContainerAdapter, sync: boolean, finished: () => CachedValue | undefined): unknown {
    // Where a wait is to be expected, keeping inversify's promise lets a failure be logged instead of going unhandled.
    const product = container.resolve(this.source.binding, { sync: sync && !this.isAsync, finished });
    this.isAsync = product === WOULD_WAIT || isPromise(product);
    return product;
  }

  private sharedInstance(): SharedInstance {
    const store = this.beanFactory.storeOf(this.node)!;
    let instance = this.instances.get(store);
    if (!instance)
      this.instances.set(store, (instance = new SharedInstance(this.node, store, this.beanFactory, this.start)));
    return instance;
  }

  /** Undefined outside the bean's scope, where inversify may look at the cache without wanting an instance. */
  private currentInstance(): SharedInstance | undefined {
    try {
      return this.sharedInstance();
    } catch (error) {
      if (error instanceof HeddleError) return undefined;
      throw error;
    }
  }
}

function isDeclaredAsync({ binding: { target }, container }: BindingSource): boolean {
  if (target.kind !== 'class') return 'build' in target && isAsyncFunction(target.build);
  const metadata = readClass(target.type, container.family);
  return (
    'postConstruct' in metadata &&
    metadata.postConstruct.some((name) => isAsyncFunction(methodOf(target.type.prototype, name)))
  );
}
