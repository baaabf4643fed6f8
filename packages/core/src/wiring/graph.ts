import type { BeanKey } from '../beans/keys';
import { declares } from '../definitions/definition';
import { postOrder } from '../support/graphs';
import { checkInheritedConstructor, checkMarks, checkScope } from './bean-checks';
import { type BeanNode, byOrder, edgesOf } from './bean-node';
import { dropCyclicLinks, resolveCycles } from './cycles';
import type { ListedClasses } from './listed-classes';
import { isPostProcessor, LIFECYCLE_METHODS } from './missing-methods';
import { computeNeeds, orderAndLink } from './ordering';
import type { ProblemCollector } from './problems';
import { checkReplacedClass } from './replaced-classes';
import type { DependencyResolver } from './resolver';

/** The beans that take part, and the order in which they are made. */
export interface BeanGraph {
  /** In registration order. */
  readonly nodes: readonly BeanNode[];
  /** By `order`. They are created first. */
  readonly postProcessors: readonly BeanNode[];
  /** The other singletons that a refresh asks for, in order. */
  readonly eager: readonly BeanNode[];
}

export interface BeanGraphOptions {
  readonly roots: readonly BeanKey[] | undefined;
  readonly scopes: readonly string[];
  readonly hasParent: boolean;
  readonly listed: ListedClasses;
}

/** Completes and checks the graph, once every bean's dependencies and links are known. */
export function buildGraph(
  all: readonly BeanNode[],
  { roots, scopes, hasParent, listed }: BeanGraphOptions,
  resolver: DependencyResolver,
  problems: ProblemCollector,
): BeanGraph {
  const processing = all.filter(isPostProcessor);
  const postProcessors = byOrder(processing.filter((node) => node.isSingleton));
  for (const node of processing) {
    if (node.isSingleton) continue;
    const headline = `the post-processor ${node.name} has the scope "${node.definition.scope}", so it would see no bean.`;
    problems.report({ code: 'INVALID_BEAN', headline, remedy: 'Make it a singleton.' }, node);
  }
  const wanted = roots?.flatMap((key) => resolver.one(key, undefined, 'the "roots" option') ?? []);
  const nodes = wanted ? prune(all, [...wanted, ...postProcessors]) : all;

  dropCyclicLinks(nodes, 'helper');
  dropCyclicLinks(nodes, 'deferred');
  nodes.forEach(computeNeeds);

  const singletons = nodes.filter((node) => node.isSingleton);
  const eager = [
    ...singletons.filter((node) => !node.definition.lazy),
    ...singletons.filter((node) => node.definition.lazy && mayBeStarted(node)),
  ];
  const order = orderAndLink([...postProcessors, ...eager, ...nodes]);
  resolveCycles(nodes, order, problems);

  const mayCapture = hasParent || singletons.length < nodes.length;
  for (const node of order) {
    if (mayCapture) checkScope(node, scopes, problems);
    checkInheritedConstructor(node, problems);
    checkMarks(node, problems);
    checkReplacedClass(node, listed, problems);
  }
  return { nodes, postProcessors, eager };
}

export function declaresLifecycle(node: BeanNode): boolean {
  return node.isSingleton && declares(node.definition.type, ...LIFECYCLE_METHODS);
}

/**
 * Whether a lazy singleton must be created at refresh all the same. `phase` and `autoStartup` reveal a lifecycle bean
 * whose class is not declared. A test double may be one too, and costs nothing to create.
 */
function mayBeStarted(node: BeanNode): boolean {
  const { phase, autoStartup, double } = node.definition;
  return declaresLifecycle(node) || phase !== undefined || autoStartup !== undefined || double === true;
}

function prune(all: readonly BeanNode[], roots: readonly BeanNode[]): BeanNode[] {
  const needed = new Set(postOrder(roots, (node) => edgesOf(node).map((edge) => edge.node)));
  for (const node of all) node.pruned = !needed.has(node);
  return all.filter((node) => !node.pruned);
}
