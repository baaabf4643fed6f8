import type { MergedDefinition } from '../definitions/definition';
import type { BeanNode } from './bean-node';
import { ProblemCollector } from './problems';
import type { InactiveDefinition } from './registry';

/**
 * Records what one run of an extension's `define` added, so that it can be withdrawn before the next run. A bean that
 * is registered again gets its earlier node back, because other extensions may hold its definition.
 */
export class Contribution {
  readonly problems = new ProblemCollector();
  readonly nodes = new Set<BeanNode>();
  readonly inactive = new Set<InactiveDefinition>();
  readonly importedClasses: unknown[] = [];
  /** Whether it has a bean that the previous run had not. */
  hasAdded = false;
  hasFallback = false;
  private readonly bySignature = new Map<string, BeanNode[]>();

  constructor(private readonly previous?: Contribution) {}

  /** The beans of the previous run that this one lacks. */
  get dropped(): BeanNode[] {
    return [...(this.previous?.nodes ?? [])].filter((node) => !this.nodes.has(node));
  }

  /** Records the node that `register` makes. That is given the previous run's node for the same bean, if it had one. */
  add(definition: MergedDefinition, register: (earlier: BeanNode | undefined) => BeanNode): BeanNode {
    // Taken first, since registering may rename the bean.
    const signature = JSON.stringify([definition.origin, definition.name, definition.type?.name]);
    const alike = this.bySignature.get(signature) ?? [];
    const earlier = this.previous?.bySignature.get(signature)?.[alike.length];
    const node = register(earlier);
    alike.push(node);
    this.bySignature.set(signature, alike);
    this.nodes.add(node);
    this.hasAdded ||= earlier === undefined;
    this.hasFallback ||= definition.fallback;
    return node;
  }
}
