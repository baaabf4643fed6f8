import { type ConsumerRange, isReversed } from './concurrency';
import { isDurable, isPubSub } from './contradictions';
import type { PartialContainerOptions } from './options';
import type { ContainerSettings } from './settings';

/** Combinations that are allowed, but lose or repeat messages in a way that is easy to miss. */
export function* warningsOf(settings: ContainerSettings): Generator<string> {
  const { cacheLevel, scalingLimits, acknowledgement, sessionInDatabase, options } = settings;
  yield* optionWarnings({ ...options, cacheLevel }, scalingLimits);
  if (acknowledgement === 'transacted' && !sessionInDatabase && options.inbox && !options.outbox) {
    yield 'loses its sends if the database commits and the broker does not; add an outbox, or drop sessionTransacted';
  }
}

/** The warnings that follow from valid options alone. It reads no bean, so it serves while planning too. */
export function* optionWarnings(options: PartialContainerOptions, { least, most }: ConsumerRange): Generator<string> {
  const { concurrency, cacheLevel = 'consumer', subscriptionShared } = options;
  if (isReversed(concurrency)) {
    yield `has the reversed range concurrency: '${concurrency}', and always runs ${most === 1 ? '1 consumer' : `${most} consumers`}; write the lower number first`;
  }
  if (!isPubSub(options) || isDurable(options)) return;
  if (cacheLevel !== 'consumer') {
    yield `misses what is published between receives: its subscription is not durable, and cacheLevel is '${cacheLevel}'`;
  }
  if (!subscriptionShared && most > least) {
    yield 'scales on a topic where each consumer gets every message; set subscriptionShared to divide them';
  }
}
