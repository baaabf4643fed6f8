import { ignore, isPromise, isThenable } from '@heddle/internal';
import type { BeanFactory } from '../creation/bean-factory';
import type { BeanStore } from '../instances/bean-store';
import type { BeanNode } from '../wiring/bean-node';
import type { BindingCache, CachedValue } from './containers/adapter';

export interface SharedInstanceStart {
  /** An instance that the container held before the context came. */
  readonly earlier: CachedValue | undefined;
  /** Whether the context begins the creation even when inversify is the first to ask. */
  readonly contextLeads: boolean;
}

/**
 * The one instance of a binding in one store, which serves inversify as the binding's cache. Either side may be the
 * first to want it. If the context is, it asks inversify for the product and then sets it up. If inversify is, it
 * makes the product for the request at hand and offers it to the context, in the last of its activation handlers.
 */
export class SharedInstance implements BindingCache {
  /** How far the context's creation has come: it has `asked` inversify, or has `received` the product. */
  private stage: 'asked' | 'received' | undefined;
  private offered: CachedValue | undefined;
  /** Whether inversify was first, so that what it caches is the finished bean and not the bare product. */
  private inversifyLed = false;
  /** What inversify has written. */
  cached: CachedValue | undefined;

  constructor(
    private readonly node: BeanNode,
    private readonly store: BeanStore,
    private readonly beanFactory: BeanFactory,
    private readonly start: SharedInstanceStart,
  ) {
    this.cached = start.earlier;
  }

  /** Whether the context is waiting for inversify's product. */
  get isAsked(): boolean {
    return this.stage === 'asked';
  }

  read(): CachedValue | undefined {
    const { node, store, beanFactory } = this;
    beanFactory.recordUse(node);
    const ready = store.ready(node);
    if (ready) return (this.inversifyLed ? this.cached : undefined) ?? { value: ready.bean };
    if (this.stage && !store.pendingCreationOf(node)) this.forgetFailure();
    // Nobody gets a product that has not been set up.
    const needsSetUp = this.stage === 'received' || (this.start.contextLeads && this.stage === undefined);
    return needsSetUp ? { value: this.obtain() } : this.cached;
  }

  write(cached: CachedValue | undefined): void {
    this.cached = cached;
    if (!isThenable(cached?.value)) return;
    Promise.resolve(cached.value).catch(() => {
      if (this.cached === cached) this.cached = undefined;
    });
  }

  /** Gives the context the product: the one on offer, or else what `ask` gets from inversify. */
  produce(ask: () => unknown): unknown {
    if (this.stage) this.forgetFailure();
    const { offered } = this;
    this.offered = undefined;
    this.stage = 'asked';
    const receive = (product: unknown): unknown => ((this.stage = 'received'), product);
    const product = offered ? offered.value : ask();
    return isPromise(product) ? product.then(receive) : receive(product);
  }

  /** The last activation step. It gives what inversify's caller should get, or a promise of it. */
  activate(product: unknown): unknown {
    if (this.stage === 'asked') return product;
    this.inversifyLed = true;
    this.offered = { value: product };
    let bean: unknown;
    try {
      bean = this.obtain();
    } finally {
      if (!isPromise(bean)) this.offered = undefined;
    }
    return isPromise(bean) ? bean.finally(() => (this.offered = undefined)) : bean;
  }

  private obtain(): unknown {
    const bean = this.beanFactory.getSoonest(this.node);
    if (isPromise(bean)) bean.catch(ignore);
    return bean;
  }

  /** A creation that failed is tried again from the start. */
  private forgetFailure(): void {
    this.stage = undefined;
    this.inversifyLed = false;
    this.cached = this.start.earlier;
  }
}
