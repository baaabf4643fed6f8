import { type Decorator, HeddleError } from '@heddle/core';
import { checkOptions, checkValue, FLAG, FUNCTION, OBJECT, rule, type Rules, textRule } from '@heddle/internal';
import { aopExtension } from '../context/extension';
import type { AnnotationAdvice } from '../contracts/annotation-advice';
import type { Annotation } from '../contracts/annotation';
import { metadataDecorators } from '../metadata/marks';

/** How an annotation behaves. */
export interface AnnotationOptions<T> {
  /** On a class, subclasses have it too. Default false. */
  readonly inherited?: boolean;
  /** Where it may stand. Default: both. */
  readonly on?: readonly ('class' | 'method')[];
  /** Called with the options of each use, and may throw to refuse them. */
  readonly check?: (options: T) => void;
  /** Advice for every method that carries the annotation, overrides one that does, or is in a class that has it. */
  readonly advice?: AnnotationAdvice<T>;
}

const IDENTIFIER = textRule('an identifier', (name) => typeof name === 'string' && /^[\p{ID_Continue}$]+$/u.test(name));
const PLACES = rule(
  "a list of 'class' and 'method'",
  (on) => Array.isArray(on) && on.length > 0 && on.every((place) => place === 'class' || place === 'method'),
);
const ADVICE_RULES: Rules<AnnotationAdvice<unknown>> = {
  order: rule(
    'a number or a function',
    (order) => typeof order === 'function' || (typeof order === 'number' && !Number.isNaN(order)),
  ),
  promises: FLAG,
  detaches: FLAG,
  defaultBeans: FUNCTION,
  create: FUNCTION,
};

/**
 * Creates a decorator that labels methods and classes with options of type `T`, for pointcuts to match and advice to
 * read. It throws `INVALID_DECORATOR` on what cannot be advised: a field, an accessor, a static or `#private` method.
 */
export function createAnnotation<T = object, D = Decorator>(
  name: string,
  settings: AnnotationOptions<T> = {},
): Annotation<T, D> {
  checkSettings(name, settings);
  const { inherited = false, on = ['class', 'method'], check, advice } = settings;
  const decorator = metadataDecorators(name, on, advice && aopExtension);
  const annotate = (options = {} as T, ...excess: unknown[]): Decorator => {
    checkCalled(name, excess);
    check?.(options);
    const record = decorator({ is: 'annotation', annotation, options, advice: advice as AnnotationAdvice<unknown> });
    return (target, context, descriptor) => {
      if (typeof target === 'object' && target && isSingleObject(target)) {
        throw new HeddleError(
          'INVALID_DECORATOR',
          `@${name} cannot stand on a single object: apply it to a class's prototype, or advise the object by pattern.`,
        );
      }
      record(target, context, descriptor);
    };
  };
  const annotation = Object.assign(annotate, { annotationName: name, inherited });
  return annotation as unknown as Annotation<T, D>;
}

/** A decorator factory that stands without parentheses gets the decorator's arguments, and would do nothing. */
export function checkCalled(name: string, excess: readonly unknown[]): void {
  if (excess.length > 0) throw new HeddleError('INVALID_DECORATOR', `@${name} needs parentheses: write @${name}(...).`);
}

function isSingleObject(target: object): boolean {
  return (target.constructor as { prototype?: unknown } | undefined)?.prototype !== target;
}

function checkSettings<T>(name: string, settings: AnnotationOptions<T>): void {
  checkValue('createAnnotation()', 'the name', name, IDENTIFIER);
  checkOptions('createAnnotation()', settings, { inherited: FLAG, on: PLACES, check: FUNCTION, advice: OBJECT });
  if (!settings.advice) return;
  checkOptions(`The advice of @${name}`, settings.advice, ADVICE_RULES);
  checkValue(`The advice of @${name}`, 'create', Reflect.get(settings.advice, 'create'), FUNCTION);
}
