import { isText, messageOf } from '@heddle/internal';
import { DependencyForm, type DependencyFormSpec } from '../beans/dependency';
import { type BeanKey, isKey } from '../beans/keys';
import type { Properties } from '../config/properties';
import type { ValueRequest } from '../config/values/value-request';
import type { InjectionPoint } from '../definitions/injection-points';
import type { PlannedValue } from '../extension/extension';
import { BeanNode, type ConstantInjection, forEachBean, type Injection, type ResolvedPoint } from './bean-node';
import { emittedTypeProblem, notADependency } from './dependency-problems';
import { noSuchBean, noUniqueBean } from './lookup-problems';
import type { ProblemCollector, ProblemDraft } from './problems';
import { choose, hasQualifier, type NodeRegistry } from './registry';

/** What the context itself injects, such as its logger. `node` is the receiver. */
export type BuiltInDependencies = ReadonlyMap<unknown, (node: BeanNode) => unknown>;

/** What the forms around a key ask for. */
interface DependencyModifiers {
  readonly optional?: boolean;
  readonly all?: boolean;
  readonly mayBeEmpty?: boolean;
  readonly qualifier?: string | undefined;
}

const UNRESOLVED: PlannedValue<never> = { resolved: false, value: undefined };
const PLAIN: DependencyModifiers = {};
const ABSENT: Injection = { kind: 'constant', value: undefined, absent: true };

/** Finds the beans and values for each injection point, by the rules of resolution. */
export class DependencyResolver {
  private readonly values: (() => Promise<void>)[] = [];

  constructor(
    private readonly registry: NodeRegistry,
    private readonly problems: ProblemCollector,
    private readonly properties: Properties,
    private readonly builtIns: BuiltInDependencies,
    private readonly onWait: (what: string) => void,
  ) {}

  wire(node: BeanNode): void {
    const { dependsOn, parameters, model } = node.definition;
    if (dependsOn.length > 0) node.dependsOn = dependsOn.flatMap((name) => this.one(name, node, 'dependsOn') ?? []);
    if (parameters.length > 0) node.parameters = parameters.map((point) => this.wirePoint(node, point));
    if (model.members.length > 0) node.members = model.members.map((point) => this.wirePoint(node, point));
  }

  /** Picks the one bean for a key that is not injected, or reports why there is none. */
  one(key: BeanKey, node: BeanNode | undefined, site: string): BeanNode | undefined {
    const chosen = isKey(key) ? findOne(this.registry, key) : notADependency(key);
    if (chosen instanceof BeanNode) return chosen;
    this.problems.report(node ? chosen : { ...chosen, headline: `in ${site}, ${chosen.headline}` }, node, site);
    return undefined;
  }

  /** Resolves a `value()` that an extension asked for. Call it after `resolveValues`. */
  async valueFor(option: DependencyForm, node: BeanNode | undefined, site: string): Promise<PlannedValue<unknown>> {
    let { form } = option;
    const isOptional = form.kind === 'optional';
    while (form.kind === 'optional' && form.inner instanceof DependencyForm) ({ form } = form.inner);
    if (form.kind !== 'value' || typeof form.request.key !== 'string') {
      const headline = 'only value() with a dotted key, or optional(value()), can be resolved while planning.';
      this.problems.report({ code: 'UNKNOWN_DEPENDENCY', headline }, node, site);
      return UNRESOLVED;
    }
    this.onWait(`the schema of "${form.request.key}", for ${node?.name ?? site}`);
    const outcome = await this.properties.resolve(form.request, undefined);
    if ('value' in outcome) return { resolved: true, value: outcome.value };
    if (isOptional && outcome.problem.code === 'MISSING_PROPERTY') return { resolved: true, value: undefined };
    const isInjected = node?.parameters.some(({ point }) => point.dependency === option);
    if (!isInjected) this.problems.add(outcome.problem, node, site);
    return UNRESOLVED;
  }

  /** Fills in the configuration values, whose schemas may be async. */
  async resolveValues(): Promise<void> {
    for (const resolve of this.values) await resolve();
  }

  private wirePoint<Point extends InjectionPoint>(node: BeanNode, point: Point): ResolvedPoint<Point> {
    const problem = emittedTypeProblem(point);
    if (problem) return { point, injection: point.hasDefault ? ABSENT : this.refuse(problem, node, point) };
    const { hasDefault: optional, qualifier } = point;
    const injection = this.resolve(
      point.dependency,
      optional || qualifier ? { optional, qualifier } : PLAIN,
      node,
      point,
    );
    if (injection.kind !== 'bean') {
      const deferred: BeanNode[] = [];
      forEachBean(injection, (target, isDeferred) => isDeferred && deferred.push(target));
      const links = deferred.map((target) => ({
        node: target,
        site: point.site,
        kind: 'deferred' as const,
        lifecycle: true,
      }));
      if (links.length > 0) node.links = [...node.links, ...links];
    }
    return { point, injection };
  }

  private resolve(
    dependency: unknown,
    modifiers: DependencyModifiers,
    node: BeanNode,
    point: InjectionPoint,
  ): Injection {
    if (isKey(dependency)) return this.resolveKey(dependency, modifiers, node, point);
    if (dependency instanceof DependencyForm) return this.resolveForm(dependency.form, modifiers, node, point);
    if (dependency instanceof BeanNode) return dependency.injection;
    return this.refuse(notADependency(dependency), node, point);
  }

  private resolveForm(
    form: DependencyFormSpec,
    modifiers: DependencyModifiers,
    node: BeanNode,
    point: InjectionPoint,
  ): Injection {
    switch (form.kind) {
      case 'optional':
        return this.resolve(
          form.inner,
          { ...modifiers, [modifiers.all ? 'mayBeEmpty' : 'optional']: true },
          node,
          point,
        );
      case 'all':
        return this.resolve(form.inner, { ...modifiers, all: true }, node, point);
      case 'qualified':
        if (!isText(form.qualifier)) {
          return this.refuse(
            {
              code: 'UNKNOWN_DEPENDENCY',
              headline: 'qualified() takes a qualifier or a bean name as its second argument.',
            },
            node,
            point,
          );
        }
        return this.resolve(form.inner, { ...modifiers, qualifier: form.qualifier }, node, point);
      case 'value':
        return this.resolveValue(form.request, modifiers, node, point);
      case 'forward':
        try {
          return this.resolve(form.thunk(), modifiers, node, point);
        } catch (error) {
          return this.refuse(
            { code: 'UNKNOWN_DEPENDENCY', headline: `forward() threw: ${messageOf(error)}` },
            node,
            point,
          );
        }
      case 'provider': {
        const inner = this.resolve(form.inner, modifiers, node, point);
        if (modifiers.optional && inner === ABSENT) return inner;
        if (!modifiers.all || inner.kind !== 'list') return { kind: 'provider', inner };
        return { kind: 'list', items: inner.items.map((item) => ({ kind: 'provider', inner: item })) };
      }
    }
  }

  private resolveKey(key: BeanKey, modifiers: DependencyModifiers, node: BeanNode, point: InjectionPoint): Injection {
    const { qualifier } = modifiers;
    const builtIn = this.builtIns.get(key);
    if (builtIn && !modifiers.all && qualifier === undefined)
      return { kind: 'constant', value: builtIn(node), absent: false };

    const own = this.registry.own(key);
    // The usual case, without the closures that the rules below need.
    if (modifiers === PLAIN && own.length === 1 && own[0] !== node) return own[0]!.injection;

    const matches = this.matches(key, modifiers, node);
    if (matches.length === 0 && !modifiers.mayBeEmpty) {
      if (modifiers.optional) return ABSENT;
      return this.refuse(
        noSuchBean(this.registry, key, { qualifier, injected: true, list: modifiers.all }),
        node,
        point,
      );
    }
    if (modifiers.all) return { kind: 'list', items: matches.map((match) => match.injection) };
    const chosen = choose(matches, key, point.fieldName);
    return chosen instanceof BeanNode ? chosen.injection : this.refuse(noUniqueBean(key, chosen, true), node, point);
  }

  /** A bean matches itself only as a last resort, so a wrapper or a composite can ask for its own type. */
  private matches(key: BeanKey, modifiers: DependencyModifiers, node: BeanNode): readonly BeanNode[] {
    const { qualifier } = modifiers;
    const fits = (other: BeanNode): boolean => hasQualifier(other, qualifier);
    if (modifiers.all) return this.registry.all(key).filter((other) => other !== node && fits(other));
    const matches = this.registry.candidates(key, qualifier === undefined ? undefined : fits);
    if (!matches.includes(node)) return matches;
    const others = this.registry.candidates(key, (other) => other !== node && fits(other));
    return others.length > 0 || modifiers.optional ? others : matches;
  }

  private resolveValue(
    request: ValueRequest,
    modifiers: DependencyModifiers,
    node: BeanNode,
    point: InjectionPoint,
  ): Injection {
    if (modifiers.all || modifiers.qualifier !== undefined || typeof request.key !== 'string') {
      const headline = 'value() takes a dotted key, and cannot stand inside all() or qualified().';
      return this.refuse({ code: 'UNKNOWN_DEPENDENCY', headline }, node, point);
    }
    const constant: ConstantInjection = { kind: 'constant', value: undefined, absent: true, property: request.key };
    this.values.push(async () => {
      this.onWait(`the schema of "${request.key}", for ${node.name}`);
      const outcome = await this.properties.resolve(request, point.emittedType);
      if ('value' in outcome) Object.assign(constant, { value: outcome.value, absent: outcome.value === undefined });
      else if (!modifiers.optional || outcome.problem.code !== 'MISSING_PROPERTY')
        this.problems.add(outcome.problem, node, point.site);
    });
    return constant;
  }

  private refuse(finding: ProblemDraft, node: BeanNode, point: InjectionPoint): Injection {
    this.problems.report(finding, node, point.site);
    return ABSENT;
  }
}

/** The one bean for a key, or the reason why there is none. */
export function findOne(registry: NodeRegistry, key: BeanKey): BeanNode | ProblemDraft {
  const candidates = registry.candidates(key);
  if (candidates.length === 0) return noSuchBean(registry, key, { injected: false });
  const chosen = choose(candidates, key);
  return chosen instanceof BeanNode ? chosen : noUniqueBean(key, chosen, false);
}
