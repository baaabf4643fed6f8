import type { MergedDefinition } from '../definitions/definition';
import type { InjectionPoint, MemberPoint } from '../definitions/injection-points';
import type { BeanNote, ContextExtension, InstanceInterceptor } from '../extension/extension';

/** What an injection point gets. */
export type Injection =
  | { readonly kind: 'bean'; readonly node: BeanNode }
  | { readonly kind: 'list'; readonly items: readonly Injection[] }
  | { readonly kind: 'provider'; readonly inner: Injection }
  | ConstantInjection;

/** A configuration value, something the context itself offers, or nothing. */
export interface ConstantInjection {
  readonly kind: 'constant';
  value: unknown;
  /** Leaves a field as it is, and gives a parameter `undefined`. */
  absent: boolean;
  /** The configuration key, for a value. */
  readonly property?: string;
}

export interface ResolvedPoint<Point extends InjectionPoint = InjectionPoint> {
  readonly point: Point;
  readonly injection: Injection;
}

/** A bean that another needs without having it injected by the context. */
export interface OrderingEdge {
  readonly node: BeanNode;
  readonly site: string;
  /**
   * `required` is always kept. `helper` is dropped if it would close a cycle. `deferred` is dropped likewise, and
   * orders starts, stops and destruction but not creation.
   */
  readonly kind: 'required' | 'helper' | 'deferred';
  /** Whether it orders starts and stops too. */
  readonly lifecycle: boolean;
}

const NONE: readonly never[] = [];

/** A bean in the graph. Planning fills it in; creation, lifecycle and inspection only read it. */
export class BeanNode {
  parameters: readonly ResolvedPoint[] = NONE;
  members: readonly ResolvedPoint<MemberPoint>[] = NONE;
  dependsOn: readonly BeanNode[] = NONE;
  links: readonly OrderingEdge[] = NONE;
  interceptors: readonly { readonly by?: ContextExtension; readonly interceptor: InstanceInterceptor }[] = NONE;
  notes: readonly BeanNote[] = NONE;
  detachedMethods: readonly (string | symbol)[] = NONE;

  /** The beans of this context that it is created after, `dependsOn` first. */
  needs: readonly BeanNode[] = NONE;
  /**
   * The beans that it starts after, and those that start after it, in the order in which creation meets them. A
   * running context reads them through `DependencyOrder`, which adds those that creation reveals.
   */
  readonly dependencies: readonly BeanNode[] = [];
  readonly dependents: readonly BeanNode[] = [];
  /** The members of the field cycle it is in, in an order in which they can be constructed. */
  cycle: readonly BeanNode[] | undefined;
  /** For a prototype: its dependency that is, or leads through prototypes to, a scoped bean. */
  captures: BeanNode | undefined;
  /** Planning has warned that its `phase` or `autoStartup` has no effect. */
  isNeverStarted = false;
  /** Left out by the `roots` option. */
  pruned = false;
  /** For a pruned bean, which a call of its `@Bean` method can still ask for: why it cannot be made. */
  fault: string | undefined;

  /** Shared by all injection points that get this one bean, to save an object for each. */
  readonly injection: Injection = { kind: 'bean', node: this };

  constructor(
    readonly definition: MergedDefinition,
    /** Identifies the context that the bean belongs to, which alone creates, starts and destroys it. */
    readonly contextId: symbol,
  ) {}

  get name(): string {
    return this.definition.name;
  }

  get isSingleton(): boolean {
    return this.definition.scope === 'singleton';
  }

  get isPrototype(): boolean {
    return this.definition.scope === 'prototype';
  }
}

/** Calls `visit` for each bean of an injection. `deferred` tells that it is behind a provider. */
export function forEachBean(
  injection: Injection,
  visit: (node: BeanNode, deferred: boolean) => void,
  deferred = false,
): void {
  if (injection.kind === 'bean') visit(injection.node, deferred);
  else if (injection.kind === 'provider') forEachBean(injection.inner, visit, true);
  else if (injection.kind === 'list') for (const item of injection.items) forEachBean(item, visit, deferred);
}

/** One reason why a bean needs another. */
export interface DependencyEdge {
  readonly node: BeanNode;
  readonly site: string;
  readonly kind: 'dependsOn' | 'parameter' | 'member' | OrderingEdge['kind'];
}

/** Everything that a bean needs, in the order in which creation obtains it. */
export function edgesOf({ dependsOn, links, parameters, members }: BeanNode): DependencyEdge[] {
  const edges: DependencyEdge[] = [
    ...dependsOn.map((node): DependencyEdge => ({ node, site: 'dependsOn', kind: 'dependsOn' })),
    ...links,
  ];
  const add = (points: readonly ResolvedPoint[], kind: DependencyEdge['kind']): void => {
    for (const { point, injection } of points) {
      forEachBean(injection, (node, deferred) => deferred || edges.push({ node, site: point.site, kind }));
    }
  };
  add(parameters, 'parameter');
  add(members, 'member');
  return edges;
}

/** Sorts by `order`, keeping ties as they are. */
export function byOrder(nodes: readonly BeanNode[]): BeanNode[] {
  return nodes.toSorted((a, b) => rankOf(a.definition.order) - rankOf(b.definition.order));
}

export function rankOf(order: number | undefined): number {
  return order ?? 2 ** 31 - 1;
}
