import type { Decorator } from '@heddle/core';
import { metadataDecorators } from './marks';

const mark = metadataDecorators('Infrastructure', ['class'], undefined);

/**
 * Marks a class, and its subclasses, as one that advice itself calls, as a cache's store is. Advice on such a bean could
 * call itself without end, so it is advised only by a pointcut that names it without a wildcard, or by an annotation.
 */
export function Infrastructure(): Decorator {
  return mark({ is: 'infrastructure' });
}
