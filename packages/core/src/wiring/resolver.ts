import { messageOf } from '@heddle/internal';
import type { Properties } from '../config/properties';
import type { ValueRequest } from '../config/value-request';
import { DependencyForm, type Form } from '../definitions/dependency';
import type { InjectionPoint } from '../definitions/injection-points';
import { type BeanKey, isKey } from '../definitions/keys';
import { isText } from '../support/option-rules';
import { noSuchBean, noUniqueBean } from './findings';
import { type Constant, forEachBean, type Injection, Node, type Wire } from './node';
import type { Finding, Problems } from './problems';
import { choose, type Registry } from './registry';
import { notADependency, trapAt } from './type-traps';

/** What the context itself injects, such as its logger. `node` is the receiver. */
export type BuiltIns = ReadonlyMap<unknown, (node: Node) => unknown>;

/** What the forms around a key ask for. */
interface Want {
  readonly optional?: boolean;
  readonly all?: boolean;
  readonly mayBeEmpty?: boolean;
  readonly qualifier?: string | undefined;
}

const PLAIN: Want = {};
const ABSENT: Injection = { kind: 'constant', value: undefined, absent: true };

/** Finds the beans and values for each injection point, by the rules of resolution. */
export class Resolver {
  private readonly values: (() => Promise<void>)[] = [];

  constructor(
    private readonly registry: Registry,
    private readonly problems: Problems,
    private readonly properties: Properties,
    private readonly builtIns: BuiltIns,
  ) {}

  wire(node: Node): void {
    const { dependsOn, parameters, model } = node.definition;
    if (dependsOn.length > 0) node.dependsOn = dependsOn.flatMap((name) => this.one(name, node, 'dependsOn') ?? []);
    if (parameters.length > 0) node.parameters = parameters.map((point) => this.wirePoint(node, point));
    if (model.members.length > 0) node.members = model.members.map((point) => this.wirePoint(node, point));
  }

  /** Picks the one bean for a key that is not injected, or reports why there is none. */
  one(key: BeanKey, node: Node | undefined, site: string): Node | undefined {
    const chosen = isKey(key) ? findOne(this.registry, key) : notADependency(key);
    if (chosen instanceof Node) return chosen;
    this.problems.find(node ? chosen : { ...chosen, headline: `in ${site}, ${chosen.headline}` }, node, site);
    return undefined;
  }

  /** Fills in the configuration values, whose schemas may be async. */
  async resolveValues(): Promise<void> {
    for (const resolve of this.values) await resolve();
  }

  private wirePoint<Point extends InjectionPoint>(node: Node, point: Point): Wire<Point> {
    const trap = trapAt(point);
    if (trap) return { point, injection: point.hasDefault ? ABSENT : this.refuse(trap, node, point) };
    const { hasDefault: optional, qualifier } = point;
    const injection = this.resolve(
      point.dependency,
      optional || qualifier ? { optional, qualifier } : PLAIN,
      node,
      point,
    );
    if (injection.kind !== 'bean') {
      const deferred: Node[] = [];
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

  private resolve(dependency: unknown, want: Want, node: Node, point: InjectionPoint): Injection {
    if (isKey(dependency)) return this.resolveKey(dependency, want, node, point);
    if (dependency instanceof DependencyForm) return this.resolveForm(dependency.form, want, node, point);
    if (dependency instanceof Node) return dependency.injection;
    return this.refuse(notADependency(dependency), node, point);
  }

  private resolveForm(form: Form, want: Want, node: Node, point: InjectionPoint): Injection {
    switch (form.kind) {
      case 'optional':
        return this.resolve(form.inner, { ...want, [want.all ? 'mayBeEmpty' : 'optional']: true }, node, point);
      case 'all':
        return this.resolve(form.inner, { ...want, all: true }, node, point);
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
        return this.resolve(form.inner, { ...want, qualifier: form.qualifier }, node, point);
      case 'value':
        return this.resolveValue(form.request, want, node, point);
      case 'forward':
        try {
          return this.resolve(form.thunk(), want, node, point);
        } catch (error) {
          return this.refuse(
            { code: 'UNKNOWN_DEPENDENCY', headline: `forward() threw: ${messageOf(error)}` },
            node,
            point,
          );
        }
      case 'provider': {
        const inner = this.resolve(form.inner, want, node, point);
        if (want.optional && inner === ABSENT) return inner;
        if (!want.all || inner.kind !== 'list') return { kind: 'provider', inner };
        return { kind: 'list', items: inner.items.map((item) => ({ kind: 'provider', inner: item })) };
      }
    }
  }

  private resolveKey(key: BeanKey, want: Want, node: Node, point: InjectionPoint): Injection {
    const { qualifier } = want;
    const builtIn = this.builtIns.get(key);
    if (builtIn && !want.all && qualifier === undefined)
      return { kind: 'constant', value: builtIn(node), absent: false };

    const own = this.registry.own(key);
    // The usual case, without the closures that the rules below need.
    if (want === PLAIN && own.length === 1 && own[0] !== node) return own[0]!.injection;

    const matches = this.matches(key, want, node);
    if (matches.length === 0 && !want.mayBeEmpty) {
      if (want.optional) return ABSENT;
      return this.refuse(noSuchBean(this.registry, key, { qualifier, injected: true, list: want.all }), node, point);
    }
    if (want.all) return { kind: 'list', items: matches.map((match) => match.injection) };
    const chosen = choose(matches, key, point.fieldName);
    return chosen instanceof Node ? chosen.injection : this.refuse(noUniqueBean(key, chosen, true), node, point);
  }

  /** A bean matches itself only as a last resort, so a wrapper or a composite can ask for its own type. */
  private matches(key: BeanKey, want: Want, node: Node): readonly Node[] {
    const { qualifier } = want;
    const fits = (other: Node): boolean =>
      qualifier === undefined || other.name === qualifier || other.definition.qualifier === qualifier;
    if (want.all) return this.registry.all(key).filter((other) => other !== node && fits(other));
    const matches = this.registry.candidates(key, qualifier === undefined ? undefined : fits);
    if (!matches.includes(node)) return matches;
    const others = this.registry.candidates(key, (other) => other !== node && fits(other));
    return others.length > 0 || want.optional ? others : matches;
  }

  private resolveValue(request: ValueRequest, want: Want, node: Node, point: InjectionPoint): Injection {
    if (want.all || want.qualifier !== undefined || typeof request.key !== 'string') {
      const headline = 'value() takes a dotted key, and cannot stand inside all() or qualified().';
      return this.refuse({ code: 'UNKNOWN_DEPENDENCY', headline }, node, point);
    }
    const constant: Constant = { kind: 'constant', value: undefined, absent: true, property: request.key };
    this.values.push(async () => {
      const outcome = await this.properties.resolve(request, point.emittedType);
      if ('value' in outcome) Object.assign(constant, { value: outcome.value, absent: outcome.value === undefined });
      else if (!want.optional || outcome.problem.code !== 'MISSING_PROPERTY')
        this.problems.add(outcome.problem, node, point.site);
    });
    return constant;
  }

  private refuse(finding: Finding, node: Node, point: InjectionPoint): Injection {
    this.problems.find(finding, node, point.site);
    return ABSENT;
  }
}

/** The one bean for a key, or the reason why there is none. */
export function findOne(registry: Registry, key: BeanKey): Node | Finding {
  const candidates = registry.candidates(key);
  if (candidates.length === 0) return noSuchBean(registry, key, { injected: false });
  const chosen = choose(candidates, key);
  return chosen instanceof Node ? chosen : noUniqueBean(key, chosen, false);
}
