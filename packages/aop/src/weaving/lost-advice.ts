import type { AnnotationKey } from '../contracts/annotation';
import type { AdvisableMethod } from '../metadata/advisable-method';
import type { BeanShape } from '../metadata/bean-shape';
import { describeMethod, type PointcutAdvisor, type WeavingEnvironment } from './advisor';
import { coveringUse } from './annotation-steps';

/** Warns of advice that another library's decorator may have kept from a bean, where weaving cannot restore it. */
export function warnOfLostAdvice(
  shape: BeanShape,
  advisors: readonly PointcutAdvisor[],
  annotations: readonly AnnotationKey[],
  environment: WeavingEnvironment,
): void {
  if (advisors.length === 0 && annotations.length === 0) return;
  if (annotations.length > 0) warnOfHiddenMethods(shape, environment);
  const assumed = shape.withPossibleReplacements();
  warnOfUnusedClassAnnotations(assumed ?? shape, environment);
  if (!assumed) return;
  const labelsOf = (bean: BeanShape, method: AdvisableMethod): string[] => [
    ...annotations.filter((each) => coveringUse(bean, method, each)).map((each) => `@${each.annotationName}`),
    ...advisors
      .filter((each) => each.matcher.method(bean, method) && !environment.excludes?.(method, each))
      .map((each) => each.label),
  ];
  const losses = shape.methods.flatMap((method, index) => {
    const present = labelsOf(shape, method);
    const lost = labelsOf(assumed, assumed.methods[index]!).filter((label) => !present.includes(label));
    return lost.length > 0 ? `${describeMethod({ shape, method })} does not get ${lost.join(', ')}` : [];
  });
  if (losses.length === 0) return;
  const depth = assumed.levels.findIndex(({ isReplaced }, at) => isReplaced !== shape.levels[at]!.isReplaced);
  const subclass = shape.levels[depth - 1]!.name;
  const base = shape.levels.slice(depth).find(({ name }) => name !== '')?.name ?? 'its base class';
  environment.warn(
    `${losses.join('; ')}, because ${subclass} counts as a subclass of ${base}, and not as that class itself. If a ` +
      `decorator made ${subclass}, have it return a class without a name, or annotate the methods and select by ` +
      'target().',
  );
}

/** A decorator can leave a value that is no function, or nothing, where the annotated method was. */
function warnOfHiddenMethods(shape: BeanShape, environment: WeavingEnvironment): void {
  for (const { member, value } of shape.marks('annotation')) {
    if (member === undefined || !value.advice || shape.methods.some(({ key }) => key === member)) continue;
    environment.warn(
      `@${value.annotation.annotationName} on ${shape.beanName}.${String(member)} has no effect: a decorator or a ` +
        'subclass has put something that is no method in its place.',
    );
  }
}

/** A class without methods is most likely an abstract base, which says little about a factory's product. */
function warnOfUnusedClassAnnotations(shape: BeanShape, environment: WeavingEnvironment): void {
  for (const { member, value } of shape.marks('annotation')) {
    const { annotation, advice } = value;
    if (member !== undefined || !advice || shape.onClass(annotation, shape.ownClass) !== value) continue;
    if (shape.methods.length === 0 || shape.methods.some((method) => coveringUse(shape, method, annotation))) continue;
    environment.warn(
      `@${annotation.annotationName} on the class of ${shape.beanName} covers no method. It reaches only the ` +
        `${advice.promises ? 'async ' : ''}methods that the class itself declares: annotate the methods instead.`,
    );
  }
}
