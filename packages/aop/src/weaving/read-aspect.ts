import { HeddleError } from '@heddle/core';
import { compile } from '../pointcuts/matcher';
import { type NamedPointcut, type PointcutScope, resolve } from '../pointcuts/resolve';
import type { BeanShape } from '../metadata/bean-shape';
import { ADVICE_KINDS } from '../contracts/advice';
import { AdviceOrder, finiteOrder } from '../contracts/advice-order';
import { compare, type PointcutAdvisor } from './advisor';

export function isAspect(shape: BeanShape): boolean {
  return shape.decorated && shape.marks('aspect').length > 0;
}

/** Gives each of these beans its named pointcuts: its own as `name()`, and those of all as `Class.name()`. */
export function pointcutScopes(shapes: readonly BeanShape[]): (shape: BeanShape) => PointcutScope {
  const qualified = new Map<string, NamedPointcut>();
  const scopes = new Map<BeanShape, PointcutScope>();
  const scopeOver = (own: ReadonlyMap<string, NamedPointcut>): PointcutScope => ({
    find: (className, name) => (className === undefined ? own.get(name) : qualified.get(`${className}.${name}`)),
    hasAnnotation: (name) => shapes.some((shape) => shape.mentions(name)),
    get names() {
      return [...own.keys(), ...qualified.keys()].map((name) => `${name}()`);
    },
  });
  for (const shape of shapes) {
    const own = new Map<string, NamedPointcut>();
    for (const { owner, member, value } of shape.marks('pointcut')) {
      if (!scopes.has(shape)) scopes.set(shape, scopeOver(own));
      const named = { source: value.pointcut, scope: scopes.get(shape)! };
      own.set(String(member), named);
      const ownClass = shape.levels.slice(0, shape.ownClass.last + 1);
      for (const { name } of [owner, ...ownClass]) qualified.set(`${name}.${String(member)}`, named);
    }
  }
  return (shape) => scopes.get(shape) ?? scopeOver(new Map());
}

/** The advisors of an aspect, outermost first: by kind, then by method name. Faults go to `refuse`. */
export function readAspect(
  shape: BeanShape,
  { scope, order, refuse }: { scope: PointcutScope; order?: number; refuse: (error: unknown, where: string) => void },
): PointcutAdvisor[] {
  const attempt = <T>(decorator: string, member: unknown, read: () => T): T[] => {
    try {
      return [read()];
    } catch (error) {
      refuse(error, `@${decorator[0]!.toUpperCase()}${decorator.slice(1)} on ${shape.beanName}.${String(member)}`);
      return [];
    }
  };
  for (const { member, value } of shape.marks('pointcut'))
    attempt(value.is, member, () => resolve(value.pointcut, scope));

  const declared = shape.marks('advice');
  // An override that is advice itself replaces what its base class declared.
  const marks = declared.filter(
    (mark) => mark.owner === declared.findLast(({ member }) => member === mark.member)!.owner,
  );
  const aspectOrder = shape.marks('aspect').findLast(({ value }) => value.order !== undefined)?.value.order;
  // The bean's order wins, unless it only stands in for an infinite one.
  const adviceOrder = order === undefined || order === finiteOrder(aspectOrder) ? aspectOrder : order;
  const advisors = marks.flatMap(({ member, value }) =>
    attempt(value.kind, member, (): PointcutAdvisor => {
      if (!isAspect(shape))
        throw new HeddleError('NOT_AN_ASPECT', 'its class has no @Aspect(), so it would never run.');
      const tree = resolve(value.pointcut, scope);
      return {
        aspect: shape,
        identity: value,
        label: `${shape.beanName}.${String(member)}`,
        kind: value.kind,
        order: adviceOrder ?? AdviceOrder.DEFAULT,
        key: member!,
        awaits: shape.methods.find(({ key }) => key === member)?.isAsync ?? false,
        tree,
        matcher: compile(tree),
      };
    }),
  );
  const rank = ({ kind }: PointcutAdvisor): number => ADVICE_KINDS.indexOf(kind);
  return advisors.sort((a, b) => rank(a) - rank(b) || compare(String(a.key), String(b.key)));
}
