import type { MergedDefinition } from '../definitions/definition';
import type { BeanStore } from '../instances/bean-store';
import type { DependencyOrder } from '../instances/dependency-order';
import type { SmartLifecycle } from '../lifecycle/lifecycle';
import { lifecycleBeansAmong } from '../lifecycle/lifecycle-beans';
import { orderByPhase, traitsOf } from '../lifecycle/phase-order';
import type { ApplicationPlan } from '../planning/plan';
import { type BeanNode, type DependencyEdge, edgesOf, forEachBean, type Injection } from '../wiring/bean-node';
import { declaresLifecycle } from '../wiring/graph';
import type { InactiveBean, InspectedBean, InspectedDependency, InspectedLifecycle, Inspection } from './inspection';

/** Describes a plan. Lifecycle traits come from the instances that exist, and otherwise from the declared classes. */
export function inspect(plan: ApplicationPlan, singletons: BeanStore, order: DependencyOrder): Inspection {
  const existing = new Map(lifecycleBeansAmong(plan.nodes, singletons).map((each) => [each.node, each]));
  const lifecycles = new Map<BeanNode, InspectedLifecycle>();
  for (const node of plan.nodes) {
    const known = existing.get(node);
    if (known) lifecycles.set(node, { phase: known.phase, autoStartup: known.autoStartup, certain: true });
    else if (declaresLifecycle(node)) lifecycles.set(node, declaredLifecycle(node.definition));
  }
  const participants = [...lifecycles].map(([node, traits]) => ({ node, ...traits }));
  const started = orderByPhase(
    participants.filter(({ autoStartup }) => autoStartup),
    'start',
    order,
  ).flat();
  const names = (nodes: BeanNode[]): string[] => nodes.filter((node) => lifecycles.has(node)).map((node) => node.name);

  const pruned = plan.registry.nodes.filter((node) => node.pruned);
  return {
    profiles: plan.properties.profiles,
    problems: plan.problems,
    warnings: plan.warnings,
    beans: plan.nodes.map((node) => describe(node, lifecycles.get(node))),
    inactive: [
      ...plan.registry.inactive.map(({ definition, reason }) => describeInactive(definition, reason)),
      ...pruned.map(({ definition }) => describeInactive(definition, 'none of the roots needs it')),
    ],
    startOrder: names(started.filter((node) => lifecycles.get(node)?.autoStartup !== false)),
    stopOrder: names(orderByPhase(participants, 'stop', order).flat()),
  };
}

function declaredLifecycle(definition: MergedDefinition): InspectedLifecycle {
  const read = <K extends 'phase' | 'autoStartup'>(key: K): Partial<SmartLifecycle>[K] => {
    try {
      return (definition.type!.prototype as Partial<SmartLifecycle>)[key];
    } catch {
      // The getter needs an instance.
      return undefined;
    }
  };
  const [phase, autoStartup] = [definition.phase ?? read('phase'), definition.autoStartup ?? read('autoStartup')];
  return { ...traitsOf(definition, { phase, autoStartup }), certain: phase !== undefined && autoStartup !== undefined };
}

function describe(node: BeanNode, lifecycle: InspectedLifecycle | undefined): InspectedBean {
  const { name, type, origin, provides, scope, lazy, primary, qualifier } = node.definition;
  const points = [...node.parameters, ...node.members];
  // Providers are read from the injection points, since the graph drops their links where they would close a cycle.
  const edges = edgesOf(node).filter((edge) => edge.kind !== 'deferred' || node.definition.bound);
  for (const { point, injection } of points) {
    forEachBean(
      injection,
      (target, deferred) => deferred && edges.push({ node: target, site: point.site, kind: 'deferred' }),
    );
  }
  return {
    name,
    type,
    typeName: type?.name,
    origin,
    provides: provides.map((key) => key.name),
    scope,
    lazy,
    primary,
    qualifier,
    dependencies: edges.map((edge) => describeEdge(edge, node)),
    properties: points.flatMap(({ injection }) => propertyOf(injection) ?? []),
    lifecycle,
    notes: node.notes,
  };
}

function describeEdge({ node, site, kind }: DependencyEdge, from: BeanNode): InspectedDependency {
  const injected = kind === 'parameter' || kind === 'member' || kind === 'required';
  return { bean: node.name, site, kind: injected ? 'injected' : kind, inherited: node.contextId !== from.contextId };
}

function propertyOf(injection: Injection): string | undefined {
  return injection.kind === 'provider'
    ? propertyOf(injection.inner)
    : injection.kind === 'constant'
      ? injection.property
      : undefined;
}

function describeInactive({ name, type, provides, origin }: MergedDefinition, reason: string): InactiveBean {
  return { name, typeName: type?.name, provides: provides.map((key) => key.name), origin, reason };
}
