import { type Class, type ContextExtension, createMarker, type Decorator, type Mark } from '@heddle/core';
import type { AdviceKind } from '../contracts/advice';
import type { AnnotationKey } from '../contracts/annotation';
import type { AnnotationAdvice } from '../contracts/annotation-advice';
import type { ComposablePointcut } from '../contracts/composable-pointcut';
import { watchForReplacement } from './class-replacement';

/** One use of an annotation, on a class or a method. */
export interface AnnotationUse {
  readonly is: 'annotation';
  readonly annotation: AnnotationKey;
  readonly options: unknown;
  readonly advice: AnnotationAdvice<unknown> | undefined;
}

/** What one of this package's decorators says about a class or a method. */
export type AopMetadata =
  | AnnotationUse
  | { readonly is: 'infrastructure' }
  | { readonly is: 'aspect'; readonly order: number | undefined }
  | { readonly is: 'advice'; readonly kind: AdviceKind; readonly pointcut: string | ComposablePointcut }
  | { readonly is: 'pointcut'; readonly pointcut: string | ComposablePointcut };

/** An annotation itself, its name, or the name of an advice parameter, which is the annotation's in any letter case. */
export type AnnotationSelector = AnnotationKey | string | { readonly parameter: string };

/** All the decorators share one marker, so that planning learns with one look-up that a class has none. */
const METADATA = createMarker<AopMetadata>('AopMetadata', { on: ['class', 'method'] });

const METHOD_HINT = 'Only methods on the prototype can be advised: make an arrow-function field a method.';

export function marksOf(type: Class): readonly Mark<AopMetadata>[] {
  return METADATA.own(type);
}

/** Makes the decorators for metadata that may stand in the places `on`, and that errors call `name`. */
export function metadataDecorators(
  name: string,
  on: readonly ('class' | 'method')[],
  extension: ContextExtension | undefined,
): (metadata: AopMetadata) => Decorator {
  const checkPlace = createMarker(name, { on, extension, hint: on.includes('method') ? METHOD_HINT : undefined });
  return (metadata) => (target, context, descriptor) => {
    checkPlace.decorator()(target, context, descriptor);
    METADATA.decorator(metadata)(target, context, descriptor);
    watchForReplacement(context);
  };
}

export function isAnnotation(metadata: AopMetadata, selector: AnnotationSelector): boolean {
  if (metadata.is !== 'annotation') return false;
  const { annotation } = metadata;
  if (typeof selector === 'string') return annotation.annotationName === selector;
  if ('parameter' in selector) return annotation.annotationName.toLowerCase() === selector.parameter.toLowerCase();
  return annotation === selector;
}
