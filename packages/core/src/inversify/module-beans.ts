import { isPromise, messageOf } from '@heddle/internal';
import type { BeanOptions } from '../beans/bean-options';
import { BEAN_NAME } from '../beans/dependency';
import { type BeanKey, type Class, describeKey, isClass, isKey, nameOf, token } from '../beans/keys';
import { settingsOn } from '../definitions/class-model';
import { allMarks } from '../metadata/marker';
import { isComponent } from '../metadata/markers';
import { isObject, methodOf } from '../support/members';
import type { BeanNode, OrderingEdge } from '../wiring/bean-node';
import type { BeanCollector } from '../wiring/collector';
import { notADependency } from '../wiring/dependency-problems';
import { listNames, noSuchBean } from '../wiring/lookup-problems';
import type { ProblemCollector } from '../wiring/problems';
import type { NodeRegistry } from '../wiring/registry';
import type { BuiltInDependencies } from '../wiring/resolver';
import { isInjectable, metadataOf, type Need, needsOfClass, needsOfList } from './class-metadata';
import { rootRequest } from './constraints';
import { checkMixedDecorators } from './mixed-decorators';
import { type Binding, type InversifyModule, Recorder, type Target } from './recorder';

/** Injects the function that has inversify resolve one binding. */
export const RESOLVE_BINDING = token<(binding: Binding) => unknown>('inversify');

/** The constraints that look only at the request itself, so that planning can apply them. */
const PLANNABLE = ['whenNamed', 'whenTagged', 'whenDefault'];

/** The beans that inversify modules and `@injectable` classes bring: one for each binding. */
export class ModuleBeans {
  readonly bindings = new Map<BeanNode, Binding>();
  readonly recorder: Recorder;
  private parent: ModuleBeans | undefined;

  constructor(
    private readonly registry: NodeRegistry,
    private readonly problems: ProblemCollector,
  ) {
    this.recorder = new Recorder((id) => registry.candidates(id).length > 0);
  }

  /** Binds a listed class to itself if inversify's decorators, and not Heddle's, describe it. */
  adopt(type: Class, origin: string, collector: BeanCollector): boolean {
    if (isComponent(type) || !isInjectable(type)) return false;
    this.add(
      { id: type, target: { kind: 'class', type }, origin, scope: metadataOf(type)?.scope ?? 'Singleton' },
      collector,
    );
    return true;
  }

  async load(modules: readonly (InversifyModule | Class)[], collector: BeanCollector): Promise<void> {
    for (const [index, module] of modules.entries()) {
      const origin = `modules[${index}]`;
      const refuse = (reason: string): void =>
        this.problems.report({ code: 'INVALID_MODULE', headline: `${origin} ${reason}` });
      if (isClass(module)) collector.addComponent(module, origin);
      else if (!methodOf(module, 'load')) refuse('is neither a ContainerModule of inversify 7 or 8 nor a class.');
      else
        await this.recorder
          .load(module as InversifyModule, origin)
          .catch((error) => refuse(`threw: ${messageOf(error)}`));
    }
    // To `@inject('config')`, a class that happens to be called `Config` must not be a second match.
    for (const { id } of this.recorder.bindings) if (typeof id === 'string') this.registry.freeDefaultName(id);
    for (const binding of this.recorder.bindings) this.add(binding, collector);
  }

  /** Checks and links what each binding needs, as far as its ids are known without running it. */
  link(builtIns: BuiltInDependencies, parent: ModuleBeans | undefined): void {
    this.parent = parent;
    for (const node of this.registry.nodes) checkMixedDecorators(node, this.problems);
    for (const [node, { target }] of this.bindings) {
      if (node.definition.double) continue;
      try {
        const needs =
          target.kind === 'class' ? needsOfClass(target.type) : 'inject' in target ? needsOfList(target.inject) : [];
        node.links = [
          ...node.links,
          ...needs.flatMap((need) => (builtIns.has(need.id) && need.id !== BEAN_NAME ? [] : this.linksFor(need, node))),
        ];
      } catch (error) {
        this.problems.report(
          { code: 'INVALID_MODULE', headline: `a lazy id of ${node.name} threw: ${messageOf(error)}` },
          node,
        );
      }
    }
  }

  private add(binding: Binding, collector: BeanCollector): void {
    const { id, target, when, origin } = binding;
    if (!isKey(id) || (target.kind === 'class' && !isClass(target.type))) {
      const headline = `a binding in ${origin} has no usable id or class. Is one undefined through a circular import?`;
      return this.problems.report({ code: 'INVALID_MODULE', headline });
    }
    const type = declaredType(target);
    const settings = target.kind === 'class' ? settingsOn(allMarks(target.type), target.type) : undefined;
    const ownScope = settings?.findLast(({ scope }) => scope !== undefined)?.scope;
    const options: BeanOptions = {
      type,
      scope: ownScope ?? (binding.scope === 'Singleton' ? 'singleton' : 'prototype'),
      qualifier: when?.method === 'whenNamed' && typeof when.args[0] === 'string' ? when.args[0] : undefined,
      inject: [RESOLVE_BINDING],
      factory: (resolve: (binding: Binding) => unknown) => resolve(binding),
      destroy: this.deactivationOf(binding),
    };
    const extras = {
      key: id,
      defaultName: target.kind === 'class' ? target.type.name : nameOf(id),
      defaultFor: !when || when.method === 'whenDefault' ? id : undefined,
      settings,
    };
    collector.add(options, `the binding of ${describeKey(id)} in ${origin}`, extras, (node) =>
      this.bindings.set(node, binding),
    );
  }

  /** In inversify's order: the container's handlers, the binding's, then the `@preDestroy` methods. */
  private deactivationOf({ id, target, onDeactivation }: Binding): ((instance: unknown) => Promise<void>) | undefined {
    const methods = target.kind === 'class' ? (metadataOf(target.type)?.lifecycle.preDestroyMethodNames ?? []) : [];
    const steps = [
      ...this.recorder.deactivations.filter(([key]) => key === id).map(([, handler]) => handler),
      ...(onDeactivation ? [onDeactivation] : []),
      ...[...methods].map((name) => (instance: unknown) => methodOf(instance, name)?.call(instance)),
    ];
    if (steps.length === 0) return undefined;
    return async (instance) => {
      const errors: unknown[] = [];
      for (const step of steps)
        await new Promise((resolve) => resolve(step(instance))).catch((error) => errors.push(error));
      if (errors.length > 0)
        throw errors.length === 1 ? errors[0] : new AggregateError(errors, errors.map(messageOf).join('; '));
    };
  }

  private linksFor(need: Need, node: BeanNode): OrderingEdge[] {
    const { id, site } = need;
    if (!isKey(id)) return (this.problems.report(notADependency(id), node, site), []);
    const matches = this.registry.candidates(id, (other) => this.mayServe(other, id, need));
    const certain = matches.filter((other) => PLANNABLE.includes(this.bindingOf(other)?.when?.method ?? 'whenDefault'));
    if (matches.length === 0 && !need.optional && !need.multiple) {
      const qualifier = typeof need.name === 'string' ? need.name : undefined;
      this.problems.report(noSuchBean(this.registry, id, { qualifier, injected: false }), node, site);
    } else if (certain.length > 1 && !need.multiple) {
      const headline = `${certain.length} beans provide ${describeKey(id)}: ${listNames(certain)}.`;
      const remedy = `inversify knows no primary bean. Add @named('${certain[0]!.name}'), or use @multiInject.`;
      this.problems.report({ code: 'NO_UNIQUE_BEAN', headline, remedy }, node, site);
    }
    return matches.map((other) => ({
      node: other,
      site,
      kind: certain.includes(other) ? 'required' : 'deferred',
      lifecycle: true,
    }));
  }

  private mayServe(node: BeanNode, id: BeanKey, { name, tags }: Need): boolean {
    const binding = this.bindingOf(node);
    if (!binding) return answersTo(node, name);
    const { when } = binding;
    return (
      binding.id === id && (!when || !PLANNABLE.includes(when.method) || when.constraint(rootRequest(id, name, tags)))
    );
  }

  private bindingOf(node: BeanNode): Binding | undefined {
    return this.bindings.get(node) ?? this.parent?.bindingOf(node);
  }
}

/** To inversify's `@named`, a bean of the context answers by its name or its qualifier. */
export function answersTo(node: BeanNode, name: unknown): boolean {
  return name === undefined || name === node.name || name === node.definition.qualifier;
}

function declaredType(target: Target): Class | undefined {
  if (target.kind === 'class') return target.type;
  if (target.kind !== 'constant' || !isObject(target.value) || isPromise(target.value)) return undefined;
  const type: unknown = (Reflect.getPrototypeOf(target.value) as { constructor?: unknown } | null)?.constructor;
  return isClass(type) && type !== Object && type !== Function ? (type as Class) : undefined;
}
