import { compileSelector, type ConsumerOptions } from '@heddle/messaging';
import { AmqpDelivery } from '../wire/delivery';
import type { AmqpSenderIdentity } from '../wire/sender-identity';

/** RabbitMQ has neither selectors nor noLocal, so a subscription gets every message and the client filters them. */
export function filterFor(
  options: ConsumerOptions,
  identity: AmqpSenderIdentity,
): ((delivery: AmqpDelivery) => boolean) | undefined {
  const { selector, noLocal, subscription } = options;
  const matches = selector ? compileSelector(selector).matches : undefined;
  if (!noLocal) return matches;
  const scope = { durable: subscription?.durable ?? false };
  return (delivery) =>
    !identity.sent(AmqpDelivery.amqpPropertiesOf(delivery)?.appId, scope) && (matches?.(delivery) ?? true);
}
