import type { BeanInstance, BeanStore } from '../instances/bean-store';
import { methodOf } from '../support/members';
import type { BeanNode } from '../wiring/bean-node';
import { LIFECYCLE_METHODS, neverStartedWarning } from '../wiring/missing-methods';
import type { Lifecycle, SmartLifecycle } from './lifecycle';
import { type LifecycleTraits, traitsOf } from './phase-order';

/** A singleton that exists and has the three lifecycle methods. */
export interface LifecycleBean extends LifecycleTraits {
  readonly node: BeanNode;
  readonly bean: Lifecycle;
  readonly pauseable: boolean;
  /** What a getter of its traits threw. That fails a start, but must not keep a shutdown from going on. */
  readonly fault?: { readonly error: unknown };
}

/** Collected anew for each start and stop, in registration order. */
export function lifecycleBeansAmong(nodes: readonly BeanNode[], singletons: BeanStore): LifecycleBean[] {
  const participants: LifecycleBean[] = [];
  for (const node of nodes) {
    const created = singletons.ready(node);
    if (!created?.owned || created.destroyed) continue;
    const bean = isLifecycle(created.bean) ? created.bean : isLifecycle(created.target) ? created.target : undefined;
    if (bean) participants.push(participant(node, bean));
  }
  return participants;
}

/** Warnings about the singletons that ask to be started and lack a method for it, where planning could not tell. */
export function neverStartedWarnings(nodes: readonly BeanNode[], singletons: BeanStore): string[] {
  const warnings: string[] = [];
  for (const node of nodes) {
    const created = node.definition.double || node.isNeverStarted ? undefined : singletons.ready(node);
    if (!created || !asksToStart(created) || isLifecycle(created.bean) || isLifecycle(created.target)) continue;
    const missing = LIFECYCLE_METHODS.filter((name) => !methodOf(created.target, name));
    warnings.push(neverStartedWarning(node, missing));
  }
  return warnings;
}

function asksToStart({ node: { definition }, target }: BeanInstance): boolean {
  if (definition.phase !== undefined || definition.autoStartup !== undefined) return true;
  return methodOf(target, 'start') !== undefined && Reflect.has(target as object, 'autoStartup');
}

function participant(node: BeanNode, bean: Lifecycle & Partial<SmartLifecycle>): LifecycleBean {
  try {
    return { node, bean, pauseable: bean.pauseable === true, ...traitsOf(node.definition, bean) };
  } catch (error) {
    return { node, bean, pauseable: false, ...traitsOf(node.definition, { autoStartup: true }), fault: { error } };
  }
}

function isLifecycle(bean: unknown): bean is Lifecycle & Partial<SmartLifecycle> {
  return !!methodOf(bean, 'isRunning') && !!methodOf(bean, 'start') && !!methodOf(bean, 'stop');
}
