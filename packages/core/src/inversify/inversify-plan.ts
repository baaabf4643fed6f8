import type { Class } from '../beans/keys';
import type { Logger } from '../logging/logger';
import { isComponent } from '../metadata/markers';
import type { BeanNode } from '../wiring/bean-node';
import type { BeanCollector } from '../wiring/collector';
import type { ProblemCollector } from '../wiring/problems';
import type { NodeRegistry } from '../wiring/registry';
import type { BuiltInDependencies } from '../wiring/resolver';
import { mayHaveInversifyMetadata } from './metadata/detection';
import type { ModuleBeans } from './module-beans';
import type * as Support from './support';

/** A `ContainerModule` of inversify 7 or 8, or a `Container` of inversify 6, 7 or 8. */
export interface InversifyModule {
  load(options: never): void | Promise<void>;
}

/** A `ContainerModule` or `AsyncContainerModule` of inversify 6. */
export interface Inversify6Module {
  readonly registry: (...helpers: never) => unknown;
}

export function loadInversifySupport(): typeof Support {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- some thirty files that many programs never need
  return require('./support') as typeof Support;
}

/** inversify's part in the planning of one context. It loads nothing while the context has no use for inversify. */
export class InversifyPlan {
  private made: ModuleBeans | undefined;

  constructor(
    private readonly registry: NodeRegistry,
    private readonly problems: ProblemCollector,
    private readonly logger: Logger,
    private readonly parent: InversifyPlan | undefined,
  ) {}

  get isUsed(): boolean {
    return this.made !== undefined;
  }

  get beans(): ModuleBeans {
    const { registry, problems, logger, parent } = this;
    return (this.made ??= new (loadInversifySupport().ModuleBeans)(registry, problems, logger, parent?.beans));
  }

  /** Binds a listed class to itself if inversify's decorators, and not Heddle's, describe it. */
  adopt(type: Class, origin: string, collector: BeanCollector): boolean {
    return !isComponent(type) && mayHaveInversifyMetadata(type) && this.beans.adopt(type, origin, collector);
  }

  /** Adds the beans of the `modules` option. */
  async load(entries: readonly unknown[], collector: BeanCollector): Promise<void> {
    if (entries.length > 0) await this.beans.load(entries, collector);
  }

  /** Follows the application's own declarations: see `ModuleBeans.addAutobound`. */
  addAutobound(collector: BeanCollector, builtIns: BuiltInDependencies): void {
    this.made?.addAutobound(collector, (id) => builtIns.has(id));
  }

  /** Checks the bindings, and the classes that the context constructs, once every bean is known. */
  link(builtIns: BuiltInDependencies): void {
    const { made, registry, problems } = this;
    for (const node of registry.nodes) {
      const { type, exactType } = node.definition;
      if (exactType && type && mayHaveInversifyMetadata(type))
        loadInversifySupport().checkMixedDecorators(node, problems);
    }
    if (made) new (loadInversifySupport().BindingLinker)(made, registry, problems, builtIns).link();
  }

  /** See `ModuleBeans.leavesToChild`. */
  leavesToChild(node: BeanNode, error: unknown): boolean {
    return this.made?.leavesToChild(node, error) ?? false;
  }
}
