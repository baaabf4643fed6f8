import { HeddleError } from '@heddle/core';
import { AdviceOrder } from '../contracts/advice-order';
import type { AnnotationKey } from '../contracts/annotation';
import type { AdviceSite } from '../contracts/annotation-advice';
import type { AdvisableMethod } from '../metadata/advisable-method';
import type { BeanShape } from '../metadata/bean-shape';
import type { AnnotationUse } from '../metadata/marks';
import { type AdviceFunction, type AdviceStep, describeMethod, type WeavingEnvironment } from './advisor';

/** The annotations on a bean that bring their own advice. Of two on one method, the upper one comes first. */
export function adviceAnnotations(shape: BeanShape): AnnotationKey[] {
  if (!shape.decorated) return [];
  const marks = shape.marks('annotation').filter(({ value }) => value.advice);
  return [...new Set(marks.reverse().map(({ value }) => value.annotation))];
}

/** The use of `annotation` whose advice a method gets, if there is one. */
export function coveringUse(
  shape: BeanShape,
  method: AdvisableMethod,
  annotation: AnnotationKey,
): AnnotationUse | undefined {
  const use = shape.onMethodOrClass(annotation, method);
  if (!use?.advice?.promises) return use;
  const isOnClass = shape.marks('annotation').some(({ value, member }) => value === use && member === undefined);
  return !isOnClass || method.isAsync ? use : undefined;
}

/** Has each of `annotations` that covers the method create its advice. One that cannot is refused and left out. */
export function annotationSteps(
  shape: BeanShape,
  method: AdvisableMethod,
  annotations: readonly AnnotationKey[],
  environment: WeavingEnvironment,
): AdviceStep[] {
  const steps: AdviceStep[] = [];
  for (const annotation of annotations) {
    const use = coveringUse(shape, method, annotation);
    if (!use?.advice || environment.keeps?.(method, annotation)) continue;
    const { advice, options } = use;
    const { detaches } = advice;
    const label = `@${annotation.annotationName}`;
    try {
      checkAlone(shape, use, steps);
      const order = (typeof advice.order === 'function' ? advice.order(options) : advice.order) ?? AdviceOrder.DEFAULT;
      const around = advice.create(options, siteOf(shape, method, label, environment)) as AdviceFunction;
      if (typeof around !== 'function') throw new HeddleError('INVALID_ADVICE', 'its create() returned no function.');
      const owned = detaches ? environment.ownTasks?.(around) : undefined;
      steps.push({ identity: annotation, label, kind: 'around', order, advice: owned ?? around, detaches });
    } catch (error) {
      environment.refuse(error, `${label} on ${describeMethod({ shape, method })}`);
    }
  }
  return steps;
}

function checkAlone(shape: BeanShape, use: AnnotationUse, earlier: readonly AdviceStep[]): void {
  const marks = shape.marks('annotation').filter(({ value }) => value.annotation === use.annotation);
  const { owner, member } = marks.find(({ value }) => value === use)!;
  if (marks.filter((mark) => mark.owner === owner && mark.member === member).length > 1) {
    throw new HeddleError('INVALID_DECORATOR', 'it stands there twice, and only one could apply.');
  }
  const rival = use.advice?.detaches ? earlier.find((step) => step.detaches) : undefined;
  if (rival) {
    throw new HeddleError(
      'INVALID_DECORATOR',
      `${rival.label} detaches the method too, and only one can be outermost.`,
    );
  }
}

function siteOf(shape: BeanShape, method: AdvisableMethod, label: string, environment: WeavingEnvironment): AdviceSite {
  return {
    ...environment.services(method, label),
    beanName: shape.beanName,
    methodName: String(method.key),
    methodKey: method.key,
    isAsync: method.isAsync,
    logger: environment.logger,
    annotation: (annotation) => shape.optionsOf(annotation, method),
    warn: (message) => environment.warn(`${label} on ${describeMethod({ shape, method })}: ${message}`),
  };
}
