import type { ContainerSettings } from './settings';

/** Combinations that are allowed, but lose or repeat messages in a way that is easy to miss. */
export function* warningsOf(settings: ContainerSettings): Generator<string> {
  const { pubSub, subscription, cacheLevel, scalingLimits, acknowledgement, sessionInDatabase, options } = settings;
  if (pubSub && !subscription?.durable && cacheLevel !== 'consumer') {
    yield `misses what is published between receives: its subscription is not durable, and cacheLevel is '${cacheLevel}'`;
  }
  if (pubSub && !subscription && scalingLimits.most > scalingLimits.least) {
    yield 'scales on a topic where each consumer gets every message; set subscriptionShared to divide them';
  }
  if (acknowledgement === 'transacted' && !sessionInDatabase && options.inbox && !options.outbox) {
    yield 'loses its sends if the database commits and the broker does not; add an outbox, or drop sessionTransacted';
  }
}
