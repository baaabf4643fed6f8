import type { Attempt } from './attempt';

/** The rest of an attempt. It gives a result or a promise of one, and fails by throwing or rejecting. */
export type AttemptHandler = (attempt: Attempt) => unknown;

/** One step around the listener. It calls `next` at most once, and settles no message. */
export type AttemptInterceptor = (attempt: Attempt, next: AttemptHandler) => unknown;

/** Nests `interceptors`, the first one outermost, around `listener`. */
export function chainOf(interceptors: readonly AttemptInterceptor[], listener: AttemptHandler): AttemptHandler {
  return interceptors.reduceRight<AttemptHandler>((next, intercept) => (attempt) => intercept(attempt, next), listener);
}
