import { HeddleError } from '@heddle/core';
import type { ConsumerOptions } from '@heddle/messaging';
import type { RabbitMqSettings } from '../amqp/settings';
import { MAX_PREFETCH } from '../wire/limits';
import { isBrokerNamed } from '../wire/reply-address';
import { checkClientId } from '../wire/sender-identity';
import { checkName, describe, subscriptionQueues } from './names';

/** Throws for a consumer that can never work. */
export function checkConsumer(
  options: ConsumerOptions,
  clientId: string | undefined,
  { declare }: RabbitMqSettings,
): void {
  const { destination, selector, subscription, prefetch = 1 } = options;
  checkName(destination);
  checkClientId(clientId);
  if (prefetch > MAX_PREFETCH && prefetch !== Infinity) {
    throw new HeddleError('INVALID_OPTION', `On RabbitMQ prefetch is at most ${MAX_PREFETCH}, or Infinity.`);
  }
  if (destination.kind === 'queue') {
    if (destination.name.startsWith('amq.') && !isBrokerNamed(destination.name)) {
      const problem = `RabbitMQ cannot have the ${describe(destination)}: it keeps names that begin with amq. to itself.`;
      throw new HeddleError('INVALID_DESTINATION', problem);
    }
    if (!selector) return;
    throw new HeddleError(
      'UNSUPPORTED_FEATURE',
      `RabbitMQ has no selectors on queues, so ${describe(destination)} cannot have one. Use a topic, or more queues.`,
    );
  }
  if (subscription) subscriptionQueues(destination, subscription, clientId);
  if (declare || subscription?.durable) return;
  throw new HeddleError(
    'UNSUPPORTED_FEATURE',
    `A subscription to ${describe(destination)} that is not durable needs a queue of its own, which declare: false forbids.`,
  );
}
