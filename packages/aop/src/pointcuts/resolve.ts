import { HeddleError } from '@heddle/core';
import { invalidPointcut } from './invalid-pointcut';
import { DESIGNATORS } from './parser';
import type { ComposablePointcut } from '../contracts/composable-pointcut';
import { treeOf } from './pointcut';
import { type Designator, LIMITS, type PointcutReference, type PointcutTree } from './tree';

/** The named pointcuts and annotations that one class can refer to. */
export interface PointcutScope {
  find(className: string | undefined, name: string): NamedPointcut | undefined;
  readonly names: readonly string[];
  /** Whether some bean has an annotation of exactly this name. */
  hasAnnotation(name: string): boolean;
}

export interface NamedPointcut {
  readonly source: ComposablePointcut | string;
  readonly scope: PointcutScope;
}

// Each level of parentheses can hold an "or" of "and"s.
const DEEPEST_TREE = 2 * (LIMITS.depth + 1);

/** Parses a pointcut and writes out the named ones that it uses. Throws `INVALID_POINTCUT`. */
export function resolve(source: ComposablePointcut | string, scope: PointcutScope): PointcutTree<Designator> {
  let designators = 0;

  function expand(
    tree: PointcutTree,
    names: PointcutScope,
    using: readonly NamedPointcut[],
    depth: number,
  ): PointcutTree<Designator> {
    if (depth > DEEPEST_TREE) throw tooLarge(`is nested more than ${LIMITS.depth} deep`);
    const inner = (operand: PointcutTree): PointcutTree<Designator> => expand(operand, names, using, depth + 1);
    if (tree.is === 'not') return { is: 'not', operand: inner(tree.operand) };
    if ('operands' in tree) return { is: tree.is, operands: tree.operands.map(inner) };
    if (tree.is !== 'reference') {
      if (++designators > LIMITS.designators) throw tooLarge(`has more than ${LIMITS.designators} designators`);
      const parameter = 'annotation' in tree ? tree.parameter : undefined;
      if (parameter === undefined || names.hasAnnotation(parameter)) return tree;
      return { ...tree, annotation: { parameter } } as Designator;
    }
    const named = names.find(tree.className, tree.name);
    if (!named) throw unknown(tree, names);
    if (using.includes(named))
      throw invalidPointcut(`${tree.text} is defined in terms of itself.`, tree.source, tree.at);
    return expand(treeOf(named.source), named.scope, [...using, named], depth + 1);
  }

  return expand(treeOf(source), scope, [], 0);
}

function unknown({ text, source, at }: PointcutReference, { names }: PointcutScope): HeddleError {
  const known = names.length > 0 ? `Named pointcuts: ${names.join(', ')}.` : `Designators: ${DESIGNATORS.join(', ')}.`;
  return invalidPointcut(`no @Pointcut method is named ${text}. ${known}`, source, at);
}

function tooLarge(fault: string): HeddleError {
  return new HeddleError('INVALID_POINTCUT', `with its parts written out, the pointcut ${fault}.`);
}
