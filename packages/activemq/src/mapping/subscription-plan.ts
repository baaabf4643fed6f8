import { HeddleError } from '@heddle/core';
import type { ConsumerOptions } from '@heddle/messaging';
import { fitsOnLine, MAX_LINE, type StompHeaders } from '../stomp/frame';
import type { StompAddresses } from './addresses';
import { translateSelector } from './selector';

/** The SUBSCRIBE frames that make a consumer. */
export interface SubscriptionPlan {
  readonly headers: StompHeaders;
  /** Whether the broker keeps messages for this consumer while it is not subscribed. */
  readonly retainsMessages: boolean;
  /**
   * Set for a durable subscription, where the broker does not tell a STOMP client which messages it has delivered
   * before.
   */
  readonly hidesRedelivery?: boolean;
  /**
   * A second subscription that throws messages away. A shared subscription's queue gets all that is published, and
   * what its selector leaves there would pile up and in the end block the rest.
   */
  readonly discard?: StompHeaders;
}

/** Throws for a consumer that ActiveMQ cannot have. */
export function planSubscription(
  options: ConsumerOptions,
  addresses: StompAddresses,
  clientId: string | undefined,
): SubscriptionPlan {
  const native = { ...options, selector: options.selector ? translateSelector(options.selector) : undefined };
  const plan = options.subscription?.shared ? planShared(native, addresses) : planOwn(native, addresses, clientId);
  for (const [name, value] of [...Object.entries(plan.headers), ...Object.entries(plan.discard ?? {})]) {
    if (value !== undefined && !fitsOnLine(name, value)) {
      throw unsupported(`The ${name} of a consumer is too long: ActiveMQ reads ${MAX_LINE} bytes of a header.`);
    }
  }
  return plan;
}

function planOwn(options: ConsumerOptions, addresses: StompAddresses, clientId: string | undefined): SubscriptionPlan {
  const { destination, selector, subscription, noLocal } = options;
  const durableName = subscription?.durable ? subscription.name : undefined;
  if (durableName !== undefined && clientId === undefined) {
    throw unsupported(
      `The durable subscription "${durableName}" needs a clientId, by which ActiveMQ finds it again. ` +
        'Give one, or make the subscription shared.',
    );
  }
  return {
    retainsMessages: destination.kind === 'queue' || durableName !== undefined,
    hidesRedelivery: durableName !== undefined,
    headers: {
      destination: addresses.of(destination),
      ack: 'client-individual',
      selector,
      'activemq.subscriptionName': durableName,
      'activemq.noLocal': noLocal && destination.kind === 'topic' ? 'true' : undefined,
    },
  };
}

function planShared(options: ConsumerOptions, addresses: StompAddresses): SubscriptionPlan {
  const { destination: topic, selector, noLocal } = options;
  const { name, durable } = options.subscription!;
  const subject = `On ActiveMQ the shared subscription "${name}"`;
  if (!durable) {
    throw unsupported(`${subject} must be durable: it is a queue, which STOMP cannot delete. Set subscriptionDurable.`);
  }
  if (noLocal) throw unsupported(`${subject} cannot have noLocal.`);
  const queue = addresses.sharedQueue(topic, name);
  if (queue === undefined) {
    throw unsupported(
      `${subject} needs a virtual topic. Add "${topic.name}" to the virtualTopics option of every ` +
        `ActiveMqConnectionFactory that uses it, or call it "VirtualTopic.${topic.name}".`,
    );
  }
  const destination = `/queue/${queue}`;
  return {
    retainsMessages: true,
    headers: { destination, ack: 'client-individual', selector },
    // A selector is true, false or unknown, and NOT of unknown is unknown.
    discard: selector ? { destination, ack: 'auto', selector: `${selector} IS NULL OR NOT ${selector}` } : undefined,
  };
}

export function unsupported(message: string): HeddleError {
  return new HeddleError('UNSUPPORTED_FEATURE', message);
}
