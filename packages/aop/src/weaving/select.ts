import type { BeanShape } from '../metadata/bean-shape';
import { boundAnnotations } from '../pointcuts/bound-annotations';
import { type AdvisedMethod, type PointcutAdvisor, sortSteps, type WeavingEnvironment } from './advisor';
import { adviceAnnotations, annotationSteps } from './annotation-steps';
import { warnOfLostAdvice } from './lost-advice';

/** Works out the advice of each method of a bean. */
export function selectAdvice(
  shape: BeanShape,
  advisors: readonly PointcutAdvisor[],
  environment: WeavingEnvironment,
): AdvisedMethod[] {
  const annotations = adviceAnnotations(shape);
  warnOfLostAdvice(shape, advisors, annotations, environment);
  const candidates = advisors.filter(({ matcher }) => matcher.bean(shape) !== false);
  if (candidates.length === 0 && annotations.length === 0) return [];
  const advised: AdvisedMethod[] = [];
  for (const method of shape.methods) {
    const steps = annotationSteps(shape, method, annotations, environment);
    for (const advisor of candidates) {
      if (!advisor.matcher.method(shape, method) || environment.excludes?.(method, advisor)) continue;
      const { identity, label, kind, order, awaits, tree } = advisor;
      const advice = environment.bind(advisor, boundAnnotations(tree, shape, method));
      steps.push({ identity, label, kind, order, awaits, advisor, advice });
    }
    if (steps.length > 0) advised.push({ shape, method, steps: sortSteps(steps), logger: environment.logger });
  }
  return advised;
}
