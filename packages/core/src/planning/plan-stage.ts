import type { ContextExtension, LifecycleHooks, Planner, PlanView } from '../extension/extension';
import type { Logger } from '../logging/logger';
import type { InstanceAccess } from '../wiring/instance-access';
import type { MissingMethods } from '../wiring/missing-methods';
import type { ProblemCollector } from '../wiring/problems';
import type { NodeRegistry } from '../wiring/registry';
import type { DependencyResolver } from '../wiring/resolver';
import { addNote, changeOwn, runStage, withPlanView } from './plan-view';

export interface PlanStageOptions {
  readonly registry: NodeRegistry;
  readonly problems: ProblemCollector;
  readonly resolver: DependencyResolver;
  readonly methods: MissingMethods;
  readonly instances: InstanceAccess;
  readonly logger: Logger;
}

/** Calls each extension's `plan` on the final set of beans, and gives the hooks that they return. */
export function runPlanStage(extensions: Iterable<ContextExtension>, options: PlanStageOptions): LifecycleHooks[] {
  return [...extensions].flatMap(
    (extension) => runStage(extension, options.problems, () => extension.plan?.(plannerFor(extension, options))) ?? [],
  );
}

function plannerFor(by: ContextExtension, options: PlanStageOptions): Planner {
  const { registry, problems, resolver, methods, instances, logger } = options;
  return withPlanView<Omit<Planner, keyof PlanView>>(
    { registry, problems, note: (bean, note) => addNote(registry, bean, note) },
    {
      logger,
      resolve: (key, bean, site) => resolver.one(key, registry.nodeOf(bean), site)?.definition,
      lacksMethod: (bean, name, base) => {
        const node = registry.nodeOf(bean);
        return node !== undefined && methods.lacks(node, name, base);
      },
      link: (bean, helper, { lifecycle }) =>
        changeOwn(registry, bean, (node) => {
          const target = registry.nodeOf(helper);
          const isKnown = node.links.some(
            (link) => link.node === target && link.kind === 'helper' && link.lifecycle === lifecycle,
          );
          if (target && !isKnown)
            node.links = [...node.links, { node: target, site: by.name, kind: 'helper', lifecycle }];
        }),
      intercept: (bean, interceptor) =>
        changeOwn(registry, bean, (node) => (node.interceptors = [...node.interceptors, { by, interceptor }])),
      detach: (bean, method) =>
        changeOwn(registry, bean, (node) => (node.detachedMethods = [...node.detachedMethods, method])),
      instance: (bean) => instances.get(registry.nodeOf(bean)!),
      existing: (bean) => {
        const node = registry.nodeOf(bean);
        return node && instances.existing(node);
      },
      ownerOf: (bean) => {
        const node = registry.nodeOf(bean);
        return node && instances.ownerOf(node)?.definition;
      },
    },
  );
}
