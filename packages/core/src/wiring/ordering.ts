import { postOrder } from '../support/graphs';
import { type BeanNode, forEachBean } from './bean-node';

/** Works out which beans of its own context a bean is created after. */
export function computeNeeds(node: BeanNode): void {
  const needs: BeanNode[] = [];
  const add = (target: BeanNode, deferred = false): void => {
    if (!deferred && target.contextId === node.contextId) needs.push(target);
  };
  for (const target of node.dependsOn) add(target);
  for (const link of node.links) add(link.node, link.kind === 'deferred');
  for (const { injection } of node.parameters) forEachBean(injection, add);
  for (const { injection } of node.members) forEachBean(injection, add);
  // Copied to drop the array's unused capacity, since there is one for each bean.
  node.needs = needs.slice();
}

/**
 * Walks the graph as creation will, from `roots`, and gives the order in which beans will be finished. On the way it
 * notes each bean's dependencies and dependents, whose order decides that of starts and stops: a `dependsOn` link is
 * noted before its bean is created, and the others once all of them are.
 */
export function orderAndLink(roots: readonly BeanNode[]): BeanNode[] {
  return postOrder(roots, (node) => node.needs, {
    onEdge: (node, position) => {
      const target = node.needs[position]!;
      if (node.dependsOn.length > 0 && node.dependsOn.includes(target)) link(node, target);
    },
    onLeave: (node) => {
      const note = (target: BeanNode, deferred: boolean): void => void (deferred || link(node, target));
      for (const { injection } of node.parameters) forEachBean(injection, note);
      for (const { injection } of node.members) forEachBean(injection, note);
      for (const { node: target, lifecycle } of node.links) if (lifecycle) link(node, target);
    },
  });
}

/** Has `node` start after `target`, and stop and be destroyed before it. */
function link(node: BeanNode, target: BeanNode): void {
  if (target.contextId !== node.contextId || target === node) return;
  // This is the one place that fills the two lists, which are read-only to everything after planning.
  (node.dependencies as BeanNode[]).push(target);
  (target.dependents as BeanNode[]).push(node);
}
