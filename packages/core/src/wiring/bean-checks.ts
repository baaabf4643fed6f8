import { types } from 'node:util';
import { nearMatches } from '@heddle/internal';
import type { StoredMark } from '../metadata/marker';
import { AUTOWIRED, BEAN, EVENT_LISTENER, POST_CONSTRUCT, PRE_DESTROY, QUALIFIER, SETTINGS } from '../metadata/markers';
import { prototypeMethodOf } from '../support/members';
import { type BeanNode, edgesOf } from './bean-node';
import type { ProblemCollector } from './problems';

const CALLED_FOR_EFFECT: unknown[] = [AUTOWIRED, POST_CONSTRUCT, PRE_DESTROY, EVENT_LISTENER];

/** Reports a scope that does not exist, and a singleton that would hold on to a scoped bean. Check its needs first. */
export function checkScope(node: BeanNode, scopes: readonly string[], problems: ProblemCollector): void {
  const { scope } = node.definition;
  if (!node.isSingleton && !node.isPrototype) {
    if (scopes.includes(scope)) return;
    const known = ['singleton', 'prototype', ...scopes];
    const [near] = nearMatches(scope, known);
    const remedy = near
      ? `Did you mean "${near}"?`
      : `Use one of ${known.join(', ')}, or declare it in the "scopes" option.`;
    return problems.report(
      { code: 'UNKNOWN_SCOPE', headline: `${node.name} has the unknown scope "${scope}".`, remedy },
      node,
    );
  }
  const isScoped = (other: BeanNode): boolean =>
    other.isPrototype ? !!other.captures : scopes.includes(other.definition.scope);
  for (const { node: target, site, kind } of edgesOf(node)) {
    if (kind === 'deferred' || kind === 'helper' || !isScoped(target)) continue;
    if (node.isPrototype) node.captures ??= target;
    else problems.report(capturedScope(node, target), node, site);
  }
}

function capturedScope(singleton: BeanNode, target: BeanNode): Parameters<ProblemCollector['report']>[0] {
  let scoped = target;
  while (scoped.captures) scoped = scoped.captures;
  const through = scoped === target ? '' : `, through the prototype ${target.name}`;
  return {
    code: 'SCOPE_MISMATCH',
    headline: `the singleton ${singleton.name} would keep ${scoped.name} past the end of its "${scoped.definition.scope}" scope${through}.`,
    remedy: `Inject provider(${target.definition.type?.name || `'${target.name}'`}), and call get() inside the scope.`,
  };
}

/** Warns of an inherited constructor that gets no arguments. Its parameters may be optional, so this is no problem. */
export function checkInheritedConstructor(
  { name, definition: { opaqueBase, double } }: BeanNode,
  problems: ProblemCollector,
): void {
  if (!opaqueBase || double) return;
  problems.warnings.push(
    `${name} is constructed with no arguments, but the constructor that it inherits from ${opaqueBase.name || 'its base class'} has parameters. List them in "inject: [...]", or write "inject: []" if it needs none.`,
  );
}

/** Reports decorators that would have no effect where they stand. */
export function checkMarks(node: BeanNode, problems: ProblemCollector): void {
  const { marks } = node.definition.model;
  for (const mark of marks) {
    const fault = mark.kind === 'class' ? undefined : faultOf(mark, marks);
    if (fault) {
      const headline = `@${mark.marker.name} on ${mark.owner.name}.${String(mark.member)} ${fault}.`;
      problems.report({ code: 'INVALID_DECORATOR', headline }, node);
    }
  }
}

function faultOf({ marker, owner, member, kind }: StoredMark, marks: readonly StoredMark[]): string | undefined {
  const beside = (wanted: unknown): boolean =>
    marks.some((other) => other.marker === wanted && other.owner === owner && other.member === member);
  const method = kind === 'method' ? prototypeMethodOf(owner.prototype, member!) : undefined;
  if (CALLED_FOR_EFFECT.includes(marker) && types.isGeneratorFunction(method)) {
    return 'has no effect: calling a generator does not run its body';
  }
  if (marker === AUTOWIRED && method && method.length > 1) {
    return 'has no single parameter to inject: use one method or field for each dependency';
  }
  if (marker === AUTOWIRED && kind === 'method parameter' && !beside(BEAN)) {
    return 'has no effect: only the parameters of constructors and @Bean methods are injected';
  }
  if (marker === QUALIFIER && kind !== 'parameter' && !beside(AUTOWIRED) && !beside(BEAN)) {
    return 'has no effect without @Autowired or @Bean';
  }
  if (SETTINGS.has(marker) && !beside(BEAN) && !(marker.name === 'Order' && beside(EVENT_LISTENER))) {
    return 'has no effect: it belongs on a class or a @Bean method';
  }
  return undefined;
}
