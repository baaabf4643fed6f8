import type { BeanOptions } from '../beans/bean-options';
import type { BeanKey, Class } from '../beans/keys';
import { type ConfigurationOptions, loadProperties, type Properties } from '../config/properties';
import type { WiringProblem } from '../errors/wiring-error';
import type { ContextExtension, LifecycleHooks } from '../extension/extension';
import { type Inversify6Module, type InversifyModule, InversifyPlan } from '../inversify/inversify-plan';
import type { Logger } from '../logging/logger';
import { scan, type ScanOptions } from '../scanning/scan';
import { redirectCalls } from '../wiring/bean-methods';
import { BeanCollector } from '../wiring/collector';
import { type BeanGraph, buildGraph } from '../wiring/graph';
import type { InstanceAccess } from '../wiring/instance-access';
import { MissingMethods } from '../wiring/missing-methods';
import { ProblemCollector } from '../wiring/problems';
import { NodeRegistry } from '../wiring/registry';
import { isScannedComponent, mayBeComponent } from '../wiring/replaced-classes';
import { type BuiltInDependencies, DependencyResolver } from '../wiring/resolver';
import { DefineStage } from './define-stage';
import { type DeclaredEventListener, declaredListeners } from './event-listeners';
import { applyOverrides, type Override, reportUnmatched } from './overrides';
import { runPlanStage } from './plan-stage';

/** What an application consists of. Beans are registered in the order of these options, and fallbacks last. */
export interface ApplicationOptions extends ConfigurationOptions {
  /** Classes to construct. They need no decorator; a `@Configuration` brings its imports and `@Bean` methods. */
  readonly components?: readonly Class[];
  /** Where to find further components. */
  readonly scan?: ScanOptions | readonly ScanOptions[];
  /** Beans described as for `registerBean`. */
  readonly beans?: readonly BeanOptions[];
  /** The `ContainerModule`s, `Container`s and `@injectable` classes of inversify 6, 7 or 8. Each binding becomes a bean. */
  readonly modules?: readonly (InversifyModule | Inversify6Module | Class)[];
  /** Extensions beyond those that decorators bring by themselves. */
  readonly extensions?: readonly ContextExtension[];
  /** For tests: doubles to use in place of beans. One that matches no bean is a wiring problem. */
  readonly overrides?: readonly Override[];
  /** For tests: only these beans, what they need, and post-processors are checked and created. */
  readonly roots?: readonly BeanKey[];
}

/** What planning needs of the context that will run the plan. */
export interface PlanningEnvironment {
  readonly contextId: symbol;
  readonly registered: readonly BeanOptions[];
  readonly parent: ApplicationPlan | undefined;
  readonly scopes: readonly string[];
  readonly builtIns: BuiltInDependencies;
  readonly instances: InstanceAccess;
  readonly logger: Logger;
  /** Told what planning is about to wait for, so that a start-up that gets no further can name it. */
  readonly onWait: (what: string) => void;
}

/** The checked graph, which creation, lifecycle and inspection all read. */
export interface ApplicationPlan extends BeanGraph {
  readonly registry: NodeRegistry;
  readonly properties: Properties;
  readonly modules: InversifyPlan;
  readonly listeners: readonly DeclaredEventListener[];
  readonly hooks: readonly LifecycleHooks[];
  readonly problems: readonly WiringProblem[];
  readonly warnings: readonly string[];
}

/**
 * Plans an application. It runs conditions, thunks, schemas and module callbacks, but no constructor, factory or hook.
 */
export async function plan(options: ApplicationOptions, environment: PlanningEnvironment): Promise<ApplicationPlan> {
  const { parent, instances, builtIns, logger, onWait } = environment;
  const problems = new ProblemCollector();
  const properties = loadProperties(options, (problem) => problems.add(problem), parent?.properties);
  const registry = new NodeRegistry(environment.contextId, parent?.registry);
  const modules = new InversifyPlan(registry, problems, environment.logger, parent?.modules);
  const conditions = { profiles: properties.profiles, property: (key: string) => properties.raw(key) };
  const collector: BeanCollector = new BeanCollector(registry, problems, conditions, (type, place) =>
    modules.adopt(type, place, collector),
  );
  await collect(options, environment, collector, modules, problems);
  modules.addAutobound(collector, builtIns);

  // An override must be in place before extensions read the beans, but may also name a bean that one of them adds.
  const unmatched = applyOverrides(options.overrides ?? [], registry, problems);
  const requestedValues = new DefineStage(collector, registry, problems).run();
  reportUnmatched(applyOverrides(unmatched, registry, problems), registry, problems);

  const resolver = new DependencyResolver(registry, problems, properties, builtIns, onWait);
  for (const node of registry.nodes) resolver.wire(node);
  modules.link(builtIns);
  await resolver.resolveValues();
  for (const requested of requestedValues) await requested.resolve(resolver, registry.nodeOf(requested.bean));
  const methods = new MissingMethods(registry);
  const hooks = runPlanStage(collector.extensions, { registry, problems, resolver, methods, instances, logger });
  for (const { mark, host, product } of collector.beanMethods) {
    if (product.isPrototype || host.definition.double) continue;
    host.interceptors = [...host.interceptors, { interceptor: redirectCalls(mark, product, instances, logger) }];
  }

  const rules = {
    roots: options.roots,
    scopes: environment.scopes,
    hasParent: parent !== undefined,
    listed: collector.listed,
  };
  const graph = buildGraph(registry.nodes, rules, resolver, problems);
  for (const node of graph.nodes) methods.check(node, problems);
  const listeners = declaredListeners(graph.nodes, problems);
  const warnings = [...properties.warnings(), ...problems.warnings];
  return { ...graph, registry, properties, modules, listeners, hooks, warnings, problems: problems.list(graph.nodes) };
}

async function collect(
  options: ApplicationOptions,
  { registered, parent, onWait }: PlanningEnvironment,
  collector: BeanCollector,
  modules: InversifyPlan,
  problems: ProblemCollector,
): Promise<void> {
  for (const extension of options.extensions ?? []) collector.extensions.add(extension);
  const { listed } = collector;
  const scanProblems = new ProblemCollector();
  const scanned: Class[] = [];
  for (const where of [options.scan ?? []].flat()) {
    const onImport = (file: string): void => onWait(`the import of ${file}`);
    for (const type of await scan(where, mayBeComponent, (problem) => scanProblems.add(problem), onImport))
      scanned.push(type);
  }
  listed.add(options.components ?? []);
  listed.add(scanned);
  listed.add([...(options.beans ?? []), ...registered].map((bean) => bean?.type));
  for (const { nodes } of parent?.registry.lineage() ?? []) listed.add(nodes.map((node) => node.definition.type));

  options.components?.forEach((type, index) => collector.addComponent(type, `components[${index}]`));
  problems.include(scanProblems);
  for (const type of new Set(scanned))
    if (isScannedComponent(type, listed, problems)) collector.addComponent(type, 'scan');
  options.beans?.forEach((bean, index) => collector.add(bean, `beans[${index}]`));
  registered.forEach((bean, index) => collector.add(bean, `registerBean call ${index + 1}`));
  if (options.modules) {
    onWait('an inversify module');
    await modules.load(options.modules, collector);
  }
  collector.settleFallbacks();
}
