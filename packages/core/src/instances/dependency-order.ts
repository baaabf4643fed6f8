import { postOrder } from '../support/graphs';
import type { BeanNode } from '../wiring/bean-node';

/**
 * Says which beans start before a bean, and which stop and are destroyed before it. Creation can reveal dependencies
 * that planning could not see, such as a `getBean` in an init hook. They are kept here, and the planned graph stays as
 * it was validated.
 */
export class DependencyOrder {
  // Only for the beans that have a revealed edge: their planned edges, followed by the revealed ones.
  private readonly dependencies = new WeakMap<BeanNode, BeanNode[]>();
  private readonly dependents = new WeakMap<BeanNode, BeanNode[]>();

  dependenciesOf(node: BeanNode): readonly BeanNode[] {
    return this.dependencies.get(node) ?? node.dependencies;
  }

  dependentsOf(node: BeanNode): readonly BeanNode[] {
    return this.dependents.get(node) ?? node.dependents;
  }

  /** The beans that take a step before `node` does. */
  predecessorsOf(node: BeanNode, step: 'start' | 'stop'): readonly BeanNode[] {
    return step === 'start' ? this.dependenciesOf(node) : this.dependentsOf(node);
  }

  /** A bean and all that take a step before it, directly or not. */
  withPredecessors(node: BeanNode, step: 'start' | 'stop'): Set<BeanNode> {
    return new Set(postOrder([node], (each) => this.predecessorsOf(each, step)));
  }

  /** Has `node` start after `target`, and stop and be destroyed before it, if both are of one context. */
  add(node: BeanNode, target: BeanNode): void {
    if (target.contextId !== node.contextId || target === node || this.dependenciesOf(node).includes(target)) return;
    if (!this.dependencies.has(node)) this.dependencies.set(node, [...node.dependencies]);
    if (!this.dependents.has(target)) this.dependents.set(target, [...target.dependents]);
    this.dependencies.get(node)!.push(target);
    this.dependents.get(target)!.push(node);
  }
}
