import { cyclesOf, isTopological, postOrder, shortestLoop } from '../support/graphs';
import { type BeanNode, type DependencyEdge, edgesOf, type OrderingEdge } from './bean-node';
import type { ProblemCollector, ProblemDraft } from './problems';

const SHOWN_STEPS = 12;

const targets = (node: BeanNode, keep: (edge: DependencyEdge) => boolean): BeanNode[] =>
  edgesOf(node).flatMap((edge) => (edge.node.contextId === node.contextId && keep(edge) ? edge.node : []));

/**
 * Drops the links of one kind that lie on a cycle. A `helper` link is not dropped for a cycle through a `deferred`
 * one.
 */
export function dropCyclicLinks(nodes: readonly BeanNode[], kind: OrderingEdge['kind']): void {
  if (!nodes.some((node) => node.links.some((link) => link.kind === kind))) return;
  const edges = new Map(
    nodes.map((node) => [node, targets(node, (edge) => kind === 'deferred' || edge.kind !== 'deferred')]),
  );
  for (const members of cyclesOf(nodes, (node) => edges.get(node)!)) {
    const inside = new Set(members);
    for (const node of members) node.links = node.links.filter((link) => link.kind !== kind || !inside.has(link.node));
  }
}

/** Marks the members of each cycle that field injection can resolve, and reports the other cycles. */
export function resolveCycles(
  nodes: readonly BeanNode[],
  order: readonly BeanNode[],
  problems: ProblemCollector,
): void {
  if (isTopological(order, (node) => node.needs)) return;
  const groups = cyclesOf(nodes, (node) => node.needs);
  const created = new Map(order.map((node, position) => [node, position]));
  const registered = new Map(nodes.map((node, position) => [node, position]));
  for (const group of groups) {
    const inside = new Set(group);
    const unbreakableEdges = new Map(
      group.map((node) => [node, targets(node, (edge) => inside.has(edge.node) && isUnbreakable(node, edge))]),
    );
    const unbreakable = (node: BeanNode): BeanNode[] => unbreakableEdges.get(node)!;
    for (const component of cyclesOf(group, unbreakable)) {
      const first = component.reduce((a, b) => (registered.get(a)! < registered.get(b)! ? a : b));
      problems.report(circularDependency(shortestLoop(first, unbreakable)), first);
    }
    const cycle = postOrder(
      group.sort((a, b) => created.get(a)! - created.get(b)!),
      unbreakable,
    );
    for (const node of cycle) node.cycle = cycle;
  }
}

/** Only a singleton can exist, and be handed out, before its fields are set. */
function isUnbreakable(from: BeanNode, edge: DependencyEdge): boolean {
  return edge.kind !== 'deferred' && (edge.kind !== 'member' || !from.isSingleton);
}

function circularDependency(loop: BeanNode[]): ProblemDraft {
  const edges = loop
    .slice(0, -1)
    .map((node, index) => edgesOf(node).find((edge) => edge.node === loop[index + 1] && isUnbreakable(node, edge))!);
  const steps = edges.map(({ node, site }, index) => `${loop[index]!.name} (${site}) needs ${node.name}`);
  const shorten = (parts: string[]): string[] =>
    parts.length <= SHOWN_STEPS
      ? parts
      : [...parts.slice(0, SHOWN_STEPS - 2), `... ${parts.length - SHOWN_STEPS + 1} more ...`, parts.at(-1)!];
  const remedy = edges.every(({ kind }) => kind === 'dependsOn')
    ? 'Remove one of these dependsOn entries.'
    : loop.every((node) => node.isSingleton)
      ? 'Inject one of them into a field, or through provider().'
      : 'Fields resolve a cycle only in singletons. Inject one of them through provider().';
  return {
    code: 'CIRCULAR_DEPENDENCY',
    headline: `${shorten(loop.map((node) => node.name)).join(' -> ')}.`,
    remedy: [...shorten(steps), remedy].join('\n'),
  };
}
