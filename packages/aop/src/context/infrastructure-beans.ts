import type { BeanDefinition } from '@heddle/core';
import type { AdvisableMethod } from '../metadata/advisable-method';
import type { BeanShape } from '../metadata/bean-shape';
import { compile } from '../pointcuts/matcher';
import { type Designator, designatorsOf } from '../pointcuts/tree';
import type { PointcutAdvisor } from '../weaving/advisor';
import { isAspect } from '../weaving/read-aspect';

/** Whether a bean is an aspect or is marked `@Infrastructure`, so that advice on it could recurse without end. */
export function isInfrastructure(shape: BeanShape): boolean {
  return isAspect(shape) || shape.marks('infrastructure').length > 0;
}

/**
 * Whether a method is kept from an advisor that matches it. Advice and `@Bean` methods always are, as is an aspect from
 * itself. Other infrastructure is advised only if the method carries an annotation or the pointcut names the bean exactly.
 */
export function isExcluded(
  bean: BeanDefinition,
  shape: BeanShape,
  { key }: AdvisableMethod,
  advisor: PointcutAdvisor,
): boolean {
  if (bean.beanMethods.includes(key)) return true;
  if (!isInfrastructure(shape)) return false;
  const carries = (is: 'annotation' | 'advice'): boolean => shape.marks(is).some(({ member }) => member === key);
  if (carries('advice') || advisor.aspect.beanName === bean.name) return true;
  return !carries('annotation') && !namesExactly(advisor, shape);
}

function namesExactly({ tree }: PointcutAdvisor, shape: BeanShape): boolean {
  return designatorsOf(tree).some((designator) => isExact(designator) && compile(designator).bean(shape) !== false);
}

function isExact(designator: Designator): boolean {
  if ('annotation' in designator) return designator.is !== '@annotation';
  const name = designator.is === 'bean' ? designator.name : designator.owner?.type;
  return typeof name === 'string' ? !name.includes('*') : name !== undefined;
}
