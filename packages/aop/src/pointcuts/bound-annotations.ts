import type { AdvisableMethod } from '../metadata/advisable-method';
import type { BeanShape } from '../metadata/bean-shape';
import { matchingUse } from './matcher';
import type { AnnotationDesignator, Designator, PointcutTree } from './tree';

/**
 * The arguments that a pointcut hands to its advice on one method: the options of each annotation that it names as a
 * parameter, in the order of first mention. Under `||`, an annotation that the method lacks gives undefined.
 */
export function boundAnnotations(tree: PointcutTree<Designator>, shape: BeanShape, method: AdvisableMethod): unknown[] {
  const options = new Map<string | undefined, unknown>();
  for (const designator of bindingDesignators(tree)) {
    const { parameter } = designator;
    if (options.get(parameter) === undefined) options.set(parameter, matchingUse(designator, shape, method)?.options);
  }
  return [...options.values()];
}

/** A negated designator binds nothing, since it matches where the annotation is absent. */
function bindingDesignators(tree: PointcutTree<Designator>): AnnotationDesignator[] {
  if ('operands' in tree) return tree.operands.flatMap(bindingDesignators);
  return 'annotation' in tree && tree.parameter !== undefined ? [tree] : [];
}
