import type { BeanInstance, BeanStore } from '../instances/bean-store';
import { methodOf } from '../support/members';
import type { BeanNode } from '../wiring/bean-node';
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

/** Warnings about the beans that ask to be started and take no part, most often for want of `isRunning()`. */
export function neverStartedWarnings(nodes: readonly BeanNode[], singletons: BeanStore): string[] {
  const warnings: string[] = [];
  for (const node of nodes) {
    const reason = node.definition.double ? undefined : whyNeverStarted(node, singletons.ready(node));
    if (reason) warnings.push(`${node.name} has "autoStartup" or "phase", but is never started or stopped: ${reason}.`);
  }
  return warnings;
}

function whyNeverStarted(node: BeanNode, created: BeanInstance | undefined): string | undefined {
  const hasOption = node.definition.phase !== undefined || node.definition.autoStartup !== undefined;
  if (!created) return hasOption && !node.isSingleton ? 'it is not a singleton' : undefined;
  const { bean, target } = created;
  const asks = hasOption || (methodOf(target, 'start') && Reflect.has(target as object, 'autoStartup'));
  if (!asks || isLifecycle(bean) || isLifecycle(target)) return undefined;
  const missing = ['start', 'stop', 'isRunning'].filter((name) => !methodOf(target, name));
  return `it lacks ${missing.map((name) => `${name}()`).join(' and ')}`;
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
