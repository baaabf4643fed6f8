import { glob } from './glob';
import type { AdvisableMethod } from '../metadata/advisable-method';
import type { BeanShape } from '../metadata/bean-shape';
import type { AnnotationUse } from '../metadata/marks';
import type { AnnotationDesignator, Designator, PointcutTree, TypePattern } from './tree';

/** A compiled pointcut. */
export interface PointcutMatcher {
  /** True if all the bean's methods match, false if none can, undefined if each has to be asked. Most beans stop here. */
  bean(shape: BeanShape): boolean | undefined;
  method(shape: BeanShape, method: AdvisableMethod): boolean;
}

export function compile(tree: PointcutTree<Designator>): PointcutMatcher {
  if ('text' in tree) return compileDesignator(tree);
  if (tree.is === 'not') {
    const operand = compile(tree.operand);
    return {
      bean(shape) {
        const verdict = operand.bean(shape);
        return verdict === undefined ? undefined : !verdict;
      },
      method: (shape, method) => !operand.method(shape, method),
    };
  }
  const operands = tree.operands.map(compile);
  const decisive = tree.is === 'or';
  return {
    bean(shape) {
      let verdict: boolean | undefined = !decisive;
      for (const operand of operands) {
        const answer = operand.bean(shape);
        if (answer === decisive) return decisive;
        if (answer === undefined) verdict = undefined;
      }
      return verdict;
    },
    method: (shape, method) => operands.some((operand) => operand.method(shape, method) === decisive) === decisive,
  };
}

/** The designators that settle a method's outcome, each with `!` if it does not hold. */
export function reasonsFor(
  tree: PointcutTree<Designator>,
  shape: BeanShape,
  method: AdvisableMethod,
  outcome = true,
): string[] {
  if ('text' in tree) return [outcome ? tree.text : `!${tree.text}`];
  if (tree.is === 'not') return reasonsFor(tree.operand, shape, method, !outcome);
  const allCount = (tree.is === 'and') === outcome;
  return tree.operands
    .filter((operand) => allCount || compile(operand).method(shape, method) === outcome)
    .flatMap((operand) => reasonsFor(operand, shape, method, outcome));
}

/** The use of the annotation that makes a method match `designator`, if it does. */
export function matchingUse(
  { is, annotation }: AnnotationDesignator,
  shape: BeanShape,
  method: AdvisableMethod,
): AnnotationUse | undefined {
  if (is === '@annotation') return shape.onMethod(annotation, method);
  return shape.onClass(annotation, is === '@within' ? method : shape.ownClass);
}

function compileDesignator(designator: Designator): PointcutMatcher {
  switch (designator.is) {
    case 'execution':
      return compileExecution(designator);
    case 'within': {
      const owns = compileType(designator.owner);
      return {
        bean: (shape) => owns(shape, 0, Infinity) && undefined,
        method: (shape, { first, last }) => owns(shape, first, last),
      };
    }
    case 'target': {
      const owns = compileType(designator.owner);
      return wholeBean((shape) => owns(shape, 0, Infinity));
    }
    case 'bean': {
      const named = glob(designator.name);
      return wholeBean((shape) => named(shape.beanName));
    }
    case '@target':
      return wholeBean((shape) => shape.onClass(designator.annotation, shape.ownClass) !== undefined);
    default:
      return {
        bean: (shape) => shape.mentions(designator.annotation) && undefined,
        method: (shape, method) => matchingUse(designator, shape, method) !== undefined,
      };
  }
}

function compileExecution({
  owner,
  name,
  arity,
  inherited,
}: Extract<Designator, { is: 'execution' }>): PointcutMatcher {
  const owns = owner ? compileType(owner) : () => true;
  const named = typeof name === 'string' ? glob(name) : () => false;
  const takesAny = arity.least === 0 && arity.most === Infinity;
  return {
    bean: (shape) => owns(shape, 0, Infinity) && undefined,
    method: (shape, method) =>
      (method.key === name || named(method.name)) &&
      owns(shape, inherited ? 0 : method.first, method.origin) &&
      (takesAny || (method.parameterCount >= arity.least && method.parameterCount <= arity.most)),
  };
}

/** Tests the levels `from` to `to`, or all from `from` for a pattern with `+`, and then what the bean provides. */
function compileType({ type, subtypes }: TypePattern): (shape: BeanShape, from: number, to: number) => boolean {
  const named = typeof type === 'string' ? glob(type) : undefined;
  // A Proxy or a wrapper function is another object than the class that it stands for, but has its prototype.
  const prototype: unknown = typeof type === 'function' ? type.prototype : undefined;
  return ({ levels, provides }, from, to) => {
    for (let depth = from; depth < levels.length && (subtypes || depth <= to); depth++) {
      if (named ? named(levels[depth]!.name) : levels[depth]!.holder === prototype) return true;
    }
    for (const key of provides) if (named ? named(key.name) : key === type) return true;
    return false;
  };
}

function wholeBean(test: (shape: BeanShape) => boolean): PointcutMatcher {
  return { bean: test, method: test };
}
