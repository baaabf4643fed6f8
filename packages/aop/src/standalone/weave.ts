import { type Class, createLogger, type Logger } from '@heddle/core';
import { checkOptions, checkValue, LIST, OBJECT, rule, TEXT } from '@heddle/internal';
import { type Advisor, createAspect } from '../declaring/create-aspect';
import { isAspect, pointcutScopes, readAspect } from '../weaving/read-aspect';
import { likelyCause } from '../pointcuts/likely-cause';
import type { MethodBody } from '../metadata/advisable-method';
import { BeanShape } from '../metadata/bean-shape';
import { type AdviceFunction, type PointcutAdvisor, takesOutcome } from '../weaving/advisor';
import { hasAdvice, installer } from '../weaving/install';
import { throwDecoratorError } from '../weaving/decorator-error';
import { selectAdvice } from '../weaving/select';
import { standaloneServices } from './standalone-services';

const ADVISOR = rule(
  'an Advisor object or an instance of an aspect',
  (value) => typeof value === 'object' && value !== null,
);

/** What stands in for a context when an object is woven outside one. */
export interface WeaveOptions {
  /** The name that `bean()` patterns and advice see. Default: the class's, with a lower-case first letter. */
  readonly name?: string;
  /** By name, what the object's annotations ask for: executors, lockers, a transaction manager. */
  readonly beans?: Readonly<Record<string, unknown>>;
  readonly logger?: Logger;
}

/**
 * Advises an object in place, without a context, and returns it. `advisors` holds `Advisor` objects and instances of
 * `@Aspect` classes; annotations that bring advice, such as `@Async`, apply too. Weaving again, or weaving a bean,
 * extends the chains; annotations then keep the beans that they have, unless `beans` is given.
 */
export function weave<T extends object>(
  object: T,
  advisors: readonly (Advisor<NoInfer<T>> | object)[] = [],
  options: WeaveOptions = {},
): T {
  checkValue('weave()', 'the object', object, OBJECT);
  checkValue('weave()', 'advisors', advisors, LIST);
  checkOptions('weave()', options, { name: TEXT, beans: OBJECT, logger: OBJECT });
  const { name = defaultName(object), beans = {}, logger = createLogger() } = options;
  const shape = BeanShape.ofObject(name, object);
  const aspects = new Map(advisors.filter((advisor) => advisor !== object).map(toAspect));
  const scopeOf = pointcutScopes([shape, ...aspects.keys()]);
  const candidates = [...aspects.keys()].flatMap((aspect) =>
    readAspect(aspect, { scope: scopeOf(aspect), refuse: throwDecoratorError }).map((advisor) => ({
      ...advisor,
      identity: identityOf(aspects.get(aspect)!, advisor.identity),
    })),
  );
  const methods = selectAdvice(shape, candidates, {
    logger,
    bind: (advisor, annotations) => bindAdvice(aspects.get(advisor.aspect)!, advisor, annotations),
    services: () => standaloneServices(beans),
    warn: (message) => logger.warn(message),
    keeps: ({ key }, annotation) => options.beans === undefined && hasAdvice(object, key, annotation),
    refuse: throwDecoratorError,
  });
  installer(methods)(object);
  const isUsed = (advisor: PointcutAdvisor): boolean =>
    methods.some(({ steps }) => steps.some((s) => s.advisor === advisor));
  for (const { label, tree } of candidates.filter((advisor) => !isUsed(advisor))) {
    logger.warn(`The pointcut of ${label} matches no method of ${name}. ${likelyCause(tree, [shape])}`);
  }
  return object;
}

const aspectsByAdvisor = new WeakMap<object, object>();
const identities = new WeakMap<object, Map<unknown, object>>();

function toAspect(advisor: object): [BeanShape, object] {
  checkValue('weave()', 'an advisor', advisor, ADVISOR);
  const given = BeanShape.ofObject(defaultName(advisor), advisor);
  if (isAspect(given) || given.marks('advice').length > 0) return [given, advisor];
  if (!aspectsByAdvisor.has(advisor)) aspectsByAdvisor.set(advisor, new (createAspect(advisor as Advisor))());
  const aspect = aspectsByAdvisor.get(advisor)!;
  return [BeanShape.ofObject(defaultName(aspect), aspect), aspect];
}

/** Two instances of one aspect class are two advisors. */
function identityOf(aspect: object, advice: unknown): object {
  const known = identities.get(aspect) ?? new Map<unknown, object>();
  identities.set(aspect, known.set(advice, known.get(advice) ?? {}));
  return known.get(advice)!;
}

function bindAdvice(aspect: object, { key, kind }: PointcutAdvisor, annotations: readonly unknown[]): AdviceFunction {
  const advice = (Reflect.get(aspect, key) as MethodBody).bind(aspect);
  if (annotations.length === 0) return advice;
  return takesOutcome(kind)
    ? (call, outcome) => advice(call, outcome, ...annotations)
    : (call) => advice(call, ...annotations);
}

function defaultName(object: object): string {
  const name = (object.constructor as Class | undefined)?.name || 'object';
  return name[0]!.toLowerCase() + name.slice(1);
}
