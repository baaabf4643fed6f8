import { HeddleError } from '@heddle/core';
import type { Destination, Subscription } from '@heddle/messaging';
import { isShortString } from '../wire/limits';

const MEMBERS = ':members';

/** The queues behind a named subscription. Their names are a stored format. */
export interface SubscriptionQueues {
  /** Collects the messages. */
  readonly messages: string;
  /** Stays empty. A `SubscriptionLock` or `SubscriptionMembership` consumes it, even while its consumer is paused. */
  readonly members: string;
}

export function describe({ kind, name }: Destination): string {
  return `${kind} "${name}"`;
}

/** Refuses a name that RabbitMQ cannot hold. It strips line breaks from names, so two names could lead to one queue. */
export function checkName({ kind, name }: Destination): void {
  if (name !== '' && isShortString(name) && !/[\r\n\p{Surrogate}]/u.test(name)) return;
  throw new HeddleError(
    'INVALID_DESTINATION',
    `On RabbitMQ a ${kind} name has 1 to 255 bytes of UTF-8 and no line break.`,
  );
}

export function subscriptionQueues(
  topic: Destination,
  { name, durable, shared }: Subscription,
  clientId: string | undefined,
): SubscriptionQueues {
  const kind = `${shared ? 'shared' : 'sole'}${durable ? '-durable' : ''}`;
  const parts = shared ? [topic.name, name] : [topic.name, clientId ?? '', name];
  const messages = [`heddle.${kind}`, ...parts.map((part) => part.replace(/[%:\r\n]/g, encodeURIComponent))].join(':');
  if (isShortString(messages + MEMBERS)) return { messages, members: messages + MEMBERS };
  throw new HeddleError(
    'INVALID_DESTINATION',
    `The subscription "${name}" to ${describe(topic)} needs a queue name of more than 255 bytes. Shorten the names.`,
  );
}
