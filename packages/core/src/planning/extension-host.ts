import { messageOf } from '@heddle/internal';
import type { BeanDefinition } from '../beans/bean-options';
import { define } from '../definitions/definition';
import type { ContextExtension, LifecycleHooks, Planner, PlanView } from '../extension/extension';
import type { Logger } from '../logging/logger';
import type { BeanNode } from '../wiring/bean-node';
import type { BeanCollector } from '../wiring/collector';
import type { InstanceAccess } from '../wiring/instance-access';
import type { ProblemCollector } from '../wiring/problems';
import type { NodeRegistry } from '../wiring/registry';
import type { DependencyResolver } from '../wiring/resolver';
import { RequestedValue } from './requested-value';

/** Runs the two planning stages of a context's extensions, showing them definitions and never the graph itself. */
export class ExtensionHost {
  private definitions: BeanDefinition[] = [];
  private readonly values: RequestedValue[] = [];

  constructor(
    private readonly registry: NodeRegistry,
    private readonly problems: ProblemCollector,
  ) {}

  define(collector: BeanCollector): void {
    for (const extension of collector.extensions) {
      const registry = this.view({
        register: (...[options, origin]: Parameters<BeanCollector['add']>) =>
          collector.add(options, origin)?.definition ?? placeholderDefinition(options.name),
        resolveValue: <T>(option: unknown, bean: BeanDefinition, site: string) => {
          const requested = new RequestedValue<T>(option, bean, site);
          this.values.push(requested);
          return requested;
        },
      });
      this.guard(extension, () => extension.define?.(registry));
    }
  }

  async resolveValues(resolver: DependencyResolver): Promise<void> {
    for (const requested of this.values) await requested.resolve(resolver, this.nodeOf(requested.bean));
  }

  plan(
    extensions: Iterable<ContextExtension>,
    resolver: DependencyResolver,
    instances: InstanceAccess,
    logger: Logger,
  ): LifecycleHooks[] {
    return [...extensions].flatMap(
      (by) => this.guard(by, () => by.plan?.(this.view(this.planner(by, resolver, instances, logger)))) ?? [],
    );
  }

  private planner(
    by: ContextExtension,
    resolver: DependencyResolver,
    instances: InstanceAccess,
    logger: Logger,
  ): Omit<Planner, keyof PlanView> {
    return {
      logger,
      resolve: (key, bean, site) => resolver.one(key, this.nodeOf(bean), site)?.definition,
      link: (bean, helper, { lifecycle }) =>
        this.change(bean, (node) => {
          const target = this.nodeOf(helper);
          const known = node.links.some(
            (link) => link.node === target && link.kind === 'helper' && link.lifecycle === lifecycle,
          );
          if (target && !known)
            node.links = [...node.links, { node: target, site: by.name, kind: 'helper', lifecycle }];
        }),
      intercept: (bean, interceptor) =>
        this.change(bean, (node) => (node.interceptors = [...node.interceptors, { by, interceptor }])),
      detach: (bean, method) => this.change(bean, (node) => (node.detachedMethods = [...node.detachedMethods, method])),
      instance: (bean) => instances.get(this.nodeOf(bean)!),
      existing: (bean) => {
        const node = this.nodeOf(bean);
        return node && instances.existing(node);
      },
    };
  }

  private view<T extends object>(more: T): PlanView & T {
    const beans = (): readonly BeanDefinition[] => this.beans();
    return {
      ...more,
      get beans() {
        return beans();
      },
      candidates: (key) => this.registry.candidates(key).map((node) => node.definition),
      problem: (problem, bean) => this.problems.add(problem, bean && this.nodeOf(bean)),
      warn: (message) => void this.problems.warnings.push(message),
      note: (bean, note) => this.change(bean, (node) => (node.notes = [...node.notes, note])),
    } as PlanView as PlanView & T;
  }

  /** A snapshot, so that an extension can register beans while it loops over them. */
  private beans(): readonly BeanDefinition[] {
    const { nodes } = this.registry;
    if (this.definitions.length !== nodes.length) this.definitions = nodes.map((node) => node.definition);
    return this.definitions;
  }

  private nodeOf(bean: BeanDefinition, registry: NodeRegistry | undefined = this.registry): BeanNode | undefined {
    const node = registry.named(bean.name);
    return node?.definition === bean ? node : registry.parent && this.nodeOf(bean, registry.parent);
  }

  /** A child context never changes its parent's beans. */
  private change(bean: BeanDefinition, apply: (node: BeanNode) => unknown): void {
    const node = this.nodeOf(bean);
    if (node?.contextId === this.registry.contextId) apply(node);
  }

  private guard<T>(extension: ContextExtension, stage: () => T): T | undefined {
    try {
      return stage();
    } catch (error) {
      this.problems.report({
        code: 'EXTENSION_FAILED',
        headline: `the extension ${extension.name} threw: ${messageOf(error)}`,
      });
      return undefined;
    }
  }
}

/** What an extension gets for a bean that was refused or left out, so that it can go on and report more. */
function placeholderDefinition(name = 'left out'): BeanDefinition {
  return define({ name: String(name) || 'left out', factory: () => undefined }, 'an extension') as BeanDefinition;
}
