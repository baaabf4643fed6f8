import type { MergedDefinition } from '../definitions/definition';
import type { DependencyOrder } from '../instances/dependency-order';
import { postOrder } from '../support/graphs';
import type { BeanNode } from '../wiring/bean-node';
import { Phase, type SmartLifecycle } from './lifecycle';

/** What decides when a lifecycle bean starts and stops. */
export interface LifecycleTraits {
  readonly phase: number;
  /** Undefined on a bean with neither `autoStartup` nor `phase`, which a refresh starts only as a dependency. */
  readonly autoStartup: boolean | undefined;
}

export function traitsOf(definition: MergedDefinition, bean: Partial<SmartLifecycle>): LifecycleTraits {
  // A `phase` that is no number is an unrelated property of the bean.
  const phase =
    definition.phase ?? (typeof bean.phase === 'number' && !Number.isNaN(bean.phase) ? bean.phase : undefined);
  const declared = definition.autoStartup ?? bean.autoStartup;
  const autoStartup = declared === undefined ? (phase === undefined ? undefined : true) : Boolean(declared);
  return { phase: phase ?? Phase.DEFAULT, autoStartup };
}

/**
 * The beans to visit, a list for each phase of `roots`. A start visits each after its dependencies, and a stop after
 * its dependents, whatever their phase. The lists include the beans without a lifecycle that links pass through.
 */
export function orderByPhase(
  roots: readonly (LifecycleTraits & { readonly node: BeanNode })[],
  step: 'start' | 'stop',
  order: DependencyOrder,
): BeanNode[][] {
  const byPhase = new Map<number, BeanNode[]>();
  for (const { node, phase } of roots) {
    if (byPhase.has(phase)) byPhase.get(phase)!.push(node);
    else byPhase.set(phase, [node]);
  }
  const phases = [...byPhase.keys()].sort((a, b) => (step === 'start' ? a - b : b - a));
  const seen = new Set<BeanNode>();
  return phases.map((phase) => postOrder(byPhase.get(phase)!, (node) => order.predecessorsOf(node, step), { seen }));
}
