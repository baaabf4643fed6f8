import { messageOf } from '@heddle/internal';
import { type Class, describeKey, isClass, isKey } from '../beans/keys';
import type { Logger } from '../logging/logger';
import type { BeanNode } from '../wiring/bean-node';
import type { BeanCollector } from '../wiring/collector';
import { declaresLifecycle } from '../wiring/graph';
import type { ProblemCollector } from '../wiring/problems';
import type { NodeRegistry } from '../wiring/registry';
import { beanOptionsOf, type BindingSource } from './binding-source';
import { requestsOfBinding } from './binding-requests';
import { isBeanBinding, isConnected } from './connections';
import type { ContainerAdapter, ModuleContainer } from './containers/adapter';
import { ModuleContainer6 } from './containers/module-container-6';
import { ModuleContainer7 } from './containers/module-container-7';
import { adapterFor, familyOfContainer, familyOfModule, missingBindingIn } from './containers/recognition';
import { hasInversifyMetadata, readClass } from './metadata/class-metadata';
import type { InversifyFamily } from './metadata/service-request';
import { keyOfId } from './service-ids';

/** The beans that inversify's modules, containers and `@injectable` classes bring: one for each binding. */
export class ModuleBeans {
  /** Every binding, including those that a profile or a condition leaves out. */
  readonly declared: BindingSource[] = [];
  readonly sources = new Map<BeanNode, BindingSource>();
  /** The bindings whose instance depends on who asks first, and that the refresh therefore does not create. */
  readonly leftToAsker = new Set<BeanNode>();
  /** The user's own containers, each with its place in the options. */
  readonly listedContainers = new Map<ContainerAdapter, string>();
  readonly moduleContainers = new Map<InversifyFamily, ModuleContainer>();
  /** inversify's objects for the bindings in `declared`. */
  private readonly known = new Set<object>();
  /** Those that can have children of which planning knows nothing. */
  private readonly openContainers = new Set<ContainerAdapter>();
  private isLoaded = false;

  constructor(
    private readonly registry: NodeRegistry,
    private readonly problems: ProblemCollector,
    readonly logger: Logger,
    readonly parent: ModuleBeans | undefined,
  ) {}

  /** The context's container for the modules of one family, made at first use. Its parent is the parent context's. */
  moduleContainer(family: InversifyFamily): ModuleContainer {
    let container = this.moduleContainers.get(family);
    if (!container) {
      const parent = this.parent?.moduleContainer(family);
      container = family === 6 ? new ModuleContainer6(parent) : new ModuleContainer7(parent);
      this.moduleContainers.set(family, container);
    }
    return container;
  }

  /** The families for which this context or an ancestor has a container. */
  families(): InversifyFamily[] {
    return [...new Set([...this.moduleContainers.keys(), ...(this.parent?.families() ?? [])])];
  }

  /** The binding of a bean of this context or an ancestor. */
  sourceOf(node: BeanNode): BindingSource | undefined {
    return this.sources.get(node) ?? this.parent?.sourceOf(node);
  }

  /** Whether a bean is a binding to which a child container may supply what the context lacks. */
  isOpen(node: BeanNode): boolean {
    const source = this.sources.get(node);
    return source !== undefined && this.openContainers.has(source.container);
  }

  /**
   * Whether the refresh can go on without a singleton whose creation failed, which is then warned of. It can if a
   * dynamic value asked for an id that is not bound, since planning would have allowed that too had it been able to see it.
   */
  leavesToChild(node: BeanNode, error: unknown): boolean {
    const missing = this.isOpen(node) && !declaresLifecycle(node) ? missingBindingIn(error) : undefined;
    if (missing === undefined) return false;
    this.logger.warn(
      `The refresh does not create ${node.name}, which only a child container can now resolve. ${missing}`,
    );
    return true;
  }

  /** Binds a listed class to itself if inversify's decorators describe it. */
  adopt(type: Class, origin: string, collector: BeanCollector): boolean {
    if (!hasInversifyMetadata(type)) return false;
    const metadata = readClass(type, 7);
    const { family = 7, scope = 'Singleton' } = 'code' in metadata ? {} : metadata;
    const container = this.moduleContainer(family);
    const binding = container.bindToSelf(type, scope);
    this.known.add(binding.raw);
    this.add({ binding, container, origin, kind: 'module' }, collector);
    return true;
  }

  async load(entries: readonly unknown[], collector: BeanCollector): Promise<void> {
    const found: BindingSource[] = [];
    for (const [index, entry] of entries.entries()) {
      if (isClass(entry)) collector.addComponent(entry, `modules[${index}]`);
      else found.push(...(await this.read(entry, `modules[${index}]`)));
    }
    this.isLoaded = true;
    // A module may have gone on binding while a later one was being awaited.
    for (const container of this.moduleContainers.values())
      found.push(...this.claim(container, 'modules', 'module', container.takeDeclared()));
    // A later module may have unbound what an earlier one bound.
    const sources = found.filter(({ binding }) => binding.isBound);
    for (const [container, origin] of this.listedContainers) {
      sources.push(...this.claim(container, origin, 'inherited', container.inheritedBindings()));
    }
    // To `@inject('config')`, a class that happens to be called `Config` must not be a second match.
    for (const { binding } of sources) if (typeof binding.id === 'string') this.registry.freeDefaultName(binding.id);
    for (const source of sources) this.add(source, collector);
  }

  /** Adds the classes that listed containers would bind on request, once it is known that no bean provides them. */
  addAutobound(collector: BeanCollector, isBuiltIn: (id: unknown) => boolean): void {
    if (this.listedContainers.size === 0) return;
    for (const source of this.declared) {
      if (source.kind !== 'container') continue;
      const requests = requestsOfBinding(source);
      for (const { id } of Array.isArray(requests) ? requests : []) {
        if (!isClass(id) || id === Object || isBuiltIn(id)) continue;
        if (this.registry.candidates(id as Class).length > 0) continue;
        const binding = source.container.autobind(id as Class);
        for (const each of this.claim(source.container, source.origin, 'container', binding ? [binding] : []))
          this.add(each, collector);
      }
    }
  }

  /** The bindings that one entry of `modules` adds. */
  private async read(entry: unknown, origin: string): Promise<BindingSource[]> {
    const refuse = (reason: string, remedy?: string): BindingSource[] => {
      this.problems.report({ code: 'INVALID_MODULE', headline: `${origin} ${reason}`, remedy });
      return [];
    };
    const [moduleFamily, containerFamily] = [familyOfModule(entry), familyOfContainer(entry)];
    if (moduleFamily) {
      const container = this.moduleContainer(moduleFamily);
      const hooks = {
        isBean: (id: unknown) => isKey(id) && this.registry.candidates(id).length > 0,
        onBind: (id: unknown) => this.isLoaded && this.acceptLate(id, container, origin),
      };
      await container.load(entry as object, hooks).catch((error: unknown) => refuse(`threw: ${messageOf(error)}`));
      return this.claim(container, origin, 'module', container.takeDeclared());
    }
    if (!containerFamily)
      return refuse('is neither a ContainerModule or Container of inversify 6, 7 or 8 nor a class.');
    if (isConnected(entry as object))
      return refuse('is a Container that another context is using.', 'Close that context, or make it the parent.');
    if ([...this.listedContainers.keys()].some(({ raw }) => raw === entry)) return [];
    const container = adapterFor(entry as object, containerFamily);
    if (!container)
      return refuse(
        'is a Container of inversify 7.0 to 7.5, which has no way to list its bindings.',
        'List its modules in its place, or use inversify 7.6 or later.',
      );
    this.listedContainers.set(container, origin);
    return this.claim(container, origin, 'container', container.bindings());
  }

  /** The sources for those of `bindings` that are not beans yet. */
  private claim(
    container: ContainerAdapter,
    origin: string,
    kind: BindingSource['kind'],
    bindings: readonly BindingSource['binding'][],
  ): BindingSource[] {
    const fresh = bindings.filter(({ raw }) => !this.knows(raw) && !isBeanBinding(raw));
    for (const { raw } of fresh) this.known.add(raw);
    return fresh.map((binding) => ({ binding, container, origin, kind }));
  }

  private knows(raw: object): boolean {
    return this.known.has(raw) || (this.parent?.knows(raw) ?? false);
  }

  private add(source: BindingSource, collector: BeanCollector): void {
    const { id, target } = source.binding;
    const key = keyOfId(id);
    if (key === undefined || (target.kind === 'class' && !isClass(target.type))) {
      const headline = `a binding in ${source.origin} has no usable id or class. Is one undefined through a circular import?`;
      return this.problems.report({ code: 'INVALID_MODULE', headline });
    }
    this.declared.push(source);
    // inversify 6 hands the container itself to these two kinds of binding.
    const exposes = source.container.family === 6 && (target.kind === 'dynamic' || target.kind === 'factory');
    if (source.kind === 'container' || exposes) this.openContainers.add(source.container);
    const { options, extras } = beanOptionsOf(source, key);
    const origin = `the binding of ${describeKey(key)} in ${source.origin}`;
    collector.add(options, origin, extras, (node) => this.sources.set(node, source));
  }

  /** A binding that comes after planning works as in inversify, and `context.container` finds it. */
  private acceptLate(id: unknown, container: ContainerAdapter, origin: string): void {
    if (container.family === 6 && this.declared.every(({ binding }) => binding.id !== id)) {
      const binding = container.bindingsOf(id).at(-1)!;
      this.moduleContainer(7).bindBean({
        id,
        get: () => container.resolve(binding, { sync: false }),
        shared: false,
        accepts: (filter) => binding.accepts(filter) === true,
      });
    }
    this.logger.warn(
      `${origin} bound ${isKey(id) ? describeKey(id) : 'an id'} after it had loaded. inversify resolves it, but it is no bean: it is not checked, advised, started or destroyed. To make it one, have the module await its work.`,
    );
  }
}
