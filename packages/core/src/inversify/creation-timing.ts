import { cyclesOf, postOrder } from '../support/graphs';
import { type BeanNode, edgesOf } from '../wiring/bean-node';
import { declaresLifecycle } from '../wiring/graph';
import type { ProblemCollector, ProblemDraft } from '../wiring/problems';
import type { BindingSource } from './binding-source';
import { NO_FILTER } from './metadata/service-request';
import type { ModuleBeans } from './module-beans';

/** A request of a binding that nothing in the context answers, or that several beans do. */
export interface UnmetRequest {
  readonly node: BeanNode;
  readonly site: string;
  readonly problem: ProblemDraft;
}

/**
 * Decides which singleton bindings the refresh leaves for inversify to create at first use, because what they get
 * depends on who asks: on a child container, or on the services above them.
 */
export class CreationTiming {
  constructor(
    private readonly modules: ModuleBeans,
    private readonly nodes: readonly BeanNode[],
    private readonly problems: ProblemCollector,
  ) {}

  decide(unmet: readonly UnmetRequest[]): void {
    const deferred = this.modules.leftToAsker;
    for (const node of [...this.incomplete(unmet), ...this.madeForTheirAsker()]) deferred.add(node);
    for (const node of this.belowAnAncestor(deferred)) deferred.add(node);
    for (const node of deferred) Object.assign(node.definition, { lazy: true });
    for (const node of this.modules.sources.keys()) {
      node.links = node.links.map((link) =>
        deferred.has(link.node) && link.node.isSingleton ? { ...link, kind: 'deferred' } : link,
      );
    }
  }

  /**
   * The bindings that lack something, directly or not, which a child container may still supply. It is a problem if
   * there can be no such child, or if the context itself needs one of them.
   */
  private incomplete(unmet: readonly UnmetRequest[]): BeanNode[] {
    const users = this.usersByNode();
    const incomplete = new Set<BeanNode>();
    for (const { node, site, problem } of unmet) {
      const affected = postOrder([node], (each) => users.get(each) ?? []);
      if (affected.some((each) => !this.modules.isOpen(each) || declaresLifecycle(each))) {
        this.problems.report(problem, node, site);
        continue;
      }
      const waiting = affected.filter((each) => each.isSingleton && !incomplete.has(each)).map(({ name }) => name);
      if (waiting.length > 0)
        this.problems.warnings.push(
          `The refresh does not create ${waiting.join(', ')}, which only a child container can now resolve. For ${node.name} (${site}), ${problem.headline}`,
        );
      for (const each of affected) incomplete.add(each);
    }
    return [...incomplete];
  }

  /** In open containers: factories, which keep the container that first asks, and what no known request selects. */
  private madeForTheirAsker(): BeanNode[] {
    const dependsOnAsker = ({ binding }: BindingSource): boolean =>
      !binding.cached && (binding.target.kind === 'factory' || (!binding.filter && !binding.accepts(NO_FILTER)));
    return [...this.modules.sources]
      .filter(([node, source]) => node.isSingleton && this.modules.isOpen(node) && dependsOnAsker(source))
      .map(([node]) => node);
  }

  /** The singletons that an eager one needs, and whose own needs meet a constraint that may look at that ancestor. */
  private belowAnAncestor(deferred: ReadonlySet<BeanNode>): BeanNode[] {
    const { sources } = this.modules;
    const meetsConstraint = (node: BeanNode): boolean =>
      node.links.some((link) => link.kind === 'deferred' && this.modules.sourceOf(link.node));
    const direct = [...sources.keys()].filter(meetsConstraint);
    if (direct.length === 0) return [];
    const users = this.usersByNode();
    const together = (a: BeanNode, b: BeanNode): boolean => sources.get(a)?.container === sources.get(b)?.container;
    const sensitive = new Set(
      postOrder(direct, (node) => (users.get(node) ?? []).filter((user) => together(user, node))),
    );
    const below = (node: BeanNode): BeanNode[] =>
      node.links.flatMap((link) =>
        link.kind === 'required' && sensitive.has(link.node) && together(node, link.node) ? link.node : [],
      );
    // A cycle keeps its links, so that it is reported.
    const inCycles = new Set(cyclesOf([...sensitive], below).flat());
    const eager = [...sensitive].filter((node) => node.isSingleton && !node.definition.lazy && !deferred.has(node));
    return postOrder(eager.flatMap(below), below).filter((node) => node.isSingleton && !inCycles.has(node));
  }

  /** For each bean, those that cannot be made without it. A singleton that exists already needs nothing more. */
  private usersByNode(): Map<BeanNode, BeanNode[]> {
    const users = new Map<BeanNode, BeanNode[]>();
    for (const node of this.nodes) {
      if (this.modules.sources.get(node)?.binding.cached) continue;
      for (const { node: used, kind } of edgesOf(node)) {
        if (kind === 'deferred') continue;
        if (users.has(used)) users.get(used)!.push(node);
        else users.set(used, [node]);
      }
    }
    return users;
  }
}
