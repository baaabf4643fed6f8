import { HeddleError, type InspectedBean, type Inspection } from '@heddle/core';
import { invalidOption, isText, nearMatches } from '@heddle/internal';
import { needsOf } from '../inspection/edges';
import { requireInspection } from '../inspection/require-inspection';
import { sourcesOf } from '../inspection/source-location';
import type { BeanExplanation, Explanation, MethodExplanation } from './explanation';

interface NamedBean {
  readonly name: string;
  readonly typeName: string | undefined;
  readonly provides: readonly string[];
}

/**
 * Explains every bean that `target` names by its name, its class or a token it provides; and for a target such as
 * `OrderService.place`, that method of each. Throws `NO_SUCH_BEAN` or `NO_SUCH_METHOD` if there is none.
 */
export function explain(inspection: Inspection, target: string): Explanation[] {
  requireInspection('explain', inspection);
  if (!isText(target))
    throw invalidOption('explain', 'the target must be a name, such as "OrderService" or "OrderService.place"');
  const { inactive } = inspection;
  const beans = inspection.beans.map((bean) => ({ ...bean, dependencies: needsOf(bean) }));
  // A bean's name may have dots, so `a.b` is looked up both as a bean and as the method `b` of the bean `a`.
  const [, owner, method = ''] = /^(.+)\.([^.]+?)(?:\(\))?$/s.exec(target) ?? [];
  const owners = beans.filter(isCalled(owner));
  const named = beans.filter(isCalled(target));
  const sources = sourcesOf(named);
  const found: Explanation[] = [
    ...owners.filter((bean) => mayHave(bean, method)).map((bean) => explainMethod(bean, method)),
    ...named.map((bean) => explainBean(bean, sources.get(bean.name), { ...inspection, beans })),
    ...inactive
      .filter((bean) => isCalled(target)(bean) || isCalled(owner)(bean))
      .map((bean) => ({ kind: 'inactive' as const, ...bean })),
  ];
  if (found.length > 0) return found;
  if (owners.length === 0) throw noSuchBean([...beans, ...inactive], target, owner);
  const methods = [...new Set(owners.flatMap(methodsOf))];
  throw new HeddleError(
    'NO_SUCH_METHOD',
    `${owner} has no method "${method}". It has ${methods.join(', ') || 'none'}.`,
  );
}

function namesOf({ name, typeName, provides }: NamedBean): string[] {
  return [name, ...(typeName ? [typeName] : []), ...provides];
}

function isCalled(name: string | undefined): (bean: NamedBean) => boolean {
  return (bean) => name !== undefined && namesOf(bean).includes(name);
}

/** Whether the bean may have the method. One whose factory declares no class may have any. */
function mayHave(bean: InspectedBean, method: string): boolean {
  return !bean.type || bean.notes.some(({ member }) => member === method) || methodsOf(bean).includes(method);
}

function methodsOf({ type }: InspectedBean): string[] {
  const methods: string[] = [];
  const parentOf = (prototype: object): object | null => Object.getPrototypeOf(prototype) as object | null;
  for (
    let prototype = type?.prototype as object | null;
    prototype && parentOf(prototype);
    prototype = parentOf(prototype)
  ) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
      if (typeof value === 'function' && name !== 'constructor') methods.push(name);
    }
  }
  return methods;
}

function explainMethod({ name, typeName, notes }: InspectedBean, method: string): MethodExplanation {
  const own = notes.filter(({ member }) => member === method);
  const advice = own.filter(({ topic }) => topic === 'advice');
  return { kind: 'method', name, typeName, method, advice, notes: own.filter((note) => !advice.includes(note)) };
}

function explainBean(
  { type, ...bean }: InspectedBean,
  source: string | undefined,
  { beans, startOrder, stopOrder }: Inspection,
): BeanExplanation {
  const placeIn = (order: readonly string[]): BeanExplanation['start'] =>
    order.includes(bean.name) ? { position: order.indexOf(bean.name) + 1, of: order.length } : undefined;
  const dependents = beans.flatMap(({ name, dependencies }) =>
    dependencies
      .filter((each) => each.bean === bean.name && !each.inherited)
      .map(({ site, kind }) => ({ bean: name, site, kind })),
  );
  return { kind: 'bean', ...bean, source, dependents, start: placeIn(startOrder), stop: placeIn(stopOrder) };
}

/** One name of each of a few beans that `wanted` may mean: it misspells the name, is part of it, or begins like it. */
function similarNames(beans: readonly NamedBean[], wanted: string): string[] {
  const part = wanted.toLowerCase();
  const start = part.slice(0, Math.max(3, Math.ceil(part.length / 2)));
  const overlaps = (name: string): boolean => name.toLowerCase().includes(part) || name.toLowerCase().startsWith(start);
  const misspelt = beans.flatMap((bean) => nearMatches(wanted, namesOf(bean)).slice(0, 1));
  const others = beans.filter((bean) => !namesOf(bean).some((name) => misspelt.includes(name)));
  return [...misspelt, ...others.flatMap((bean) => namesOf(bean).find(overlaps) ?? [])].slice(0, 5);
}

function noSuchBean(beans: readonly NamedBean[], target: string, owner = target): HeddleError {
  const near = similarNames(beans, owner);
  const hint = near.length > 0 ? `Did you mean ${near.join(', ')}?` : '"heddle graph" lists the beans.';
  return new HeddleError(
    'NO_SUCH_BEAN',
    `No bean, class or token is called "${target}"${owner === target ? '' : ` or "${owner}"`}. ${hint}`,
  );
}
