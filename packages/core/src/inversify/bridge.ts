import { HeddleError, isThenable } from '@heddle/internal';
import type { BeanFactory } from '../creation/bean-factory';
import { needsAsync } from '../creation/failures';
import type { BeanNode } from '../wiring/bean-node';
import { activateLast } from './activation';
import { bindingOfConstant, bindingsOfBean, type ContextBinding } from './bean-bindings';
import { isBeanBinding, isConnected, markBeanBinding, markConnected } from './connections';
import {
  type BindingCache,
  type CachedValue,
  type ContainerAdapter,
  type Undo,
  WOULD_WAIT,
} from './containers/adapter';
import { LateBindingWatcher } from './late-bindings';
import { ManagedBinding } from './managed-binding';
import type { InversifyFamily } from './metadata/service-request';
import type { ModuleBeans } from './module-beans';

/**
 * Joins a running context to its inversify containers. inversify resolves every binding by its own rules, and hands
 * each new instance to the context. In turn, each container gets a binding for every bean that it does not hold.
 */
export class InversifyBridge {
  readonly lateBindings: LateBindingWatcher;
  private readonly managed = new Map<BeanNode, ManagedBinding>();
  private readonly connected = new Set<ContainerAdapter>();
  /** The changes made to the user's own containers. */
  private readonly undos: Undo[] = [];

  constructor(
    private readonly plan: { readonly nodes: readonly BeanNode[]; readonly modules: ModuleBeans },
    private readonly beanFactory: BeanFactory,
    private readonly constants: ReadonlyMap<unknown, unknown>,
    private readonly parent: InversifyBridge | undefined,
  ) {
    this.lateBindings = new LateBindingWatcher(plan.modules.logger);
  }

  /** Connects the containers that planning found, before any bean is created. */
  connect(): void {
    const { listedContainers, moduleContainers } = this.plan.modules;
    for (const [container, origin] of listedContainers) {
      if (isConnected(container.raw))
        throw new HeddleError('INVALID_OPTION', `${origin} is a Container that another context is using.`);
    }
    for (const family of moduleContainers.keys()) this.moduleContainer(family);
    for (const container of listedContainers.keys()) this.connectListed(container);
  }

  /** Gives the user's containers back with the bindings that they came with, and without the destroyed singletons. */
  disconnect(): void {
    for (const undo of this.undos.splice(0).reverse()) undo();
    for (const container of this.plan.modules.listedContainers.keys()) container.forgetPlans();
  }

  /** The container of the context's modules of one family, in which every bean is bound. */
  moduleContainer(family: InversifyFamily): ContainerAdapter {
    const container = this.plan.modules.moduleContainer(family);
    if (this.connected.has(container)) return container;
    this.connected.add(container);
    this.parent?.moduleContainer(family);
    this.bindBeansInOrder(container);
    this.bindForeignTransients(container);
    this.manage(container);
    container.forgetPlans();
    return container;
  }

  /** The user's containers, then those for the modules that this context or an ancestor has. */
  containers(): ContainerAdapter[] {
    const { modules } = this.plan;
    return [...modules.listedContainers.keys(), ...modules.families().map((family) => this.moduleContainer(family))];
  }

  /** A binding for each bean outside `container`. Those of this context hide an ancestor's of the same id. */
  visibleBindings(container?: ContainerAdapter, asker = this.beanFactory): ContextBinding[] {
    const beans = this.plan.nodes.flatMap((node) => this.bindingsOf(node, container, asker));
    const own = [...this.constantBindings(), ...beans];
    const ids = new Set(own.map(({ id }) => id));
    return [...own, ...(this.parent?.visibleBindings(undefined, asker).filter(({ id }) => !ids.has(id)) ?? [])];
  }

  /** Has inversify resolve the binding of a bean: see `ManagedBinding.resolve`. */
  resolve(node: BeanNode, sync: boolean): unknown {
    const { binding, container: owner, kind } = this.plan.modules.sourceOf(node)!;
    // As in inversify, a parent's transient gets its dependencies from the child that asks for it.
    const own = kind === 'module' && node.isPrototype ? this.moduleContainer(owner.family) : owner;
    const container = own === owner || own.bindingsOf(binding.id).some(({ raw }) => raw === binding.raw) ? own : owner;
    const managed = this.managedBindingOf(node);
    if (managed) return managed.resolve(container, sync);

    const [link, ...others] = binding.target.kind === 'alias' && container === owner ? node.links : [];
    const only = others.length === 0 ? link : undefined;
    if (only && !sync) return this.beanFactory.getSoonest(only.node);
    if (only?.kind === 'required' && owner.family === 7) return this.beanFactory.get(only.node);
    const product = container.resolve(binding, { sync });
    if (product === WOULD_WAIT) throw needsAsync(node);
    return product;
  }

  /** The container's own bindings keep their meaning: a bean is bound only under the ids that they leave free. */
  private connectListed(container: ContainerAdapter): void {
    const held = [...container.bindings(), ...container.inheritedBindings()];
    const own = new Set(held.map(({ raw }) => raw));
    this.undos.push(markConnected(container.raw), ...this.manage(container));
    const taken = new Set(held.flatMap(({ id, raw, isBound }) => (isBound && !isBeanBinding(raw) ? [id] : [])));
    for (const bean of this.visibleBindings(container)) {
      const replacesOwn = bean.original !== undefined && own.has(bean.original.raw) && !bean.original.isBound;
      if (replacesOwn || !taken.has(bean.id)) this.undos.push(bindIn(container, bean));
    }
    this.undos.push(this.lateBindings.watch(container));
    container.forgetPlans();
  }

  private managedBindingOf(node: BeanNode): ManagedBinding | undefined {
    return this.managed.get(node) ?? this.parent?.managedBindingOf(node);
  }

  /** `@multiInject` lists bindings in the order bound, so a module's own are bound again behind an earlier bean. */
  private bindBeansInOrder(container: ContainerAdapter): void {
    for (const constant of this.constantBindings()) bindIn(container, constant);
    const idsOfBeans = new Set<unknown>();
    for (const node of this.plan.nodes) {
      const source = this.plan.modules.sources.get(node);
      const beans = this.bindingsOf(node, container);
      for (const bean of beans) {
        bindIn(container, bean);
        idsOfBeans.add(bean.id);
      }
      if (beans.length === 0 && idsOfBeans.has(source!.binding.id) && source!.binding.isBound)
        source!.binding.remove()();
    }
  }

  /** An ancestor's transient of the other family is asked for through this context, so that it is injected from here. */
  private bindForeignTransients(container: ContainerAdapter): void {
    if (!this.parent?.plan.modules.families().some((family) => family !== container.family)) return;
    const ownIds = new Set(container.bindings().map(({ id }) => id));
    const inherited = this.parent.visibleBindings(undefined, this.beanFactory).filter(({ id }) => !ownIds.has(id));
    const isForeign = ({ isTransient, original }: ContextBinding): boolean =>
      isTransient === true && original?.family !== container.family;
    const ids = new Set(inherited.filter(isForeign).map(({ id }) => id));
    for (const bean of inherited) if (ids.has(bean.id)) bindIn(container, bean);
  }

  /** Takes over the container's bindings that are beans, and removes those that are left out or overridden. */
  private manage(container: ContainerAdapter): Undo[] {
    const { declared, sources, leftToAsker } = this.plan.modules;
    const nodes = new Map([...sources].map(([node, source]) => [source, node]));
    const byId = new Map<unknown, ManagedBinding[]>();
    const undos: (Undo | undefined)[] = [];
    for (const source of declared) {
      const { binding } = source;
      const node = nodes.get(source);
      if (source.container !== container || source.kind === 'inherited') continue;
      if (!node || node.definition.double) undos.push(binding.remove());
      else if (binding.target.kind !== 'alias') {
        const managed = new ManagedBinding(node, source, this.beanFactory, leftToAsker.has(node));
        this.managed.set(node, managed);
        byId.set(binding.id, [...(byId.get(binding.id) ?? []), managed]);
        undos.push(managed.applyScope());
        if (leftToAsker.has(node) || this.plan.modules.isOpen(node)) undos.push(managed.detachCreation());
      }
    }
    for (const [id, bindings] of byId) undos.push(...activateLast(container, id, bindings));
    return undos.filter((undo) => undo !== undefined);
  }

  /** None for a bean whose own binding is in `container`. */
  private bindingsOf(
    node: BeanNode,
    container: ContainerAdapter | undefined,
    asker = this.beanFactory,
  ): ContextBinding[] {
    const source = this.plan.modules.sources.get(node);
    const isHeld = source !== undefined && source.container === container && !node.definition.double;
    return isHeld ? [] : bindingsOfBean(node, source, asker);
  }

  private constantBindings(): ContextBinding[] {
    return [...this.constants].map(([id, value]) => bindingOfConstant(id, value));
  }
}

function bindIn(container: ContainerAdapter, bean: ContextBinding): Undo {
  const binding = container.bindBean(bean);
  markBeanBinding(binding.raw);
  if (bean.shared) binding.cacheIn(useRecordingCache(bean));
  return () => void binding.remove();
}

/** Records each use of a bean, since inversify calls a singleton's `get` only once. It keeps no promise. */
function useRecordingCache({ recordUse }: ContextBinding): BindingCache {
  let kept: CachedValue | undefined;
  return {
    read: () => (recordUse(), kept),
    write: (cached) => void (kept = isThenable(cached?.value) ? undefined : cached),
  };
}
