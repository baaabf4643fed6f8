import { randomUUID } from 'node:crypto';
import { HeddleError } from '@heddle/core';
import { asFaultOf } from '../../conversion/payload';
import type { Subscription } from '../../provider/consumer';
import type { Destination } from '../../provider/destination';
import type { Inbox } from '../../provider/exactly-once';
import type { AttemptInterceptor } from '../interceptor';

/** What tells a container's subscription to a topic from all others. */
export interface SubscriberIdentity {
  readonly subscription: Subscription | undefined;
  readonly clientId: string | undefined;
  /** A function, since a context names a container after building it. */
  readonly containerId: () => string | undefined;
}

/** Records each message's id in the inbox, within the current transaction, and skips a message that is there already. */
export function deduplicate(
  inbox: Inbox,
  { subscription, clientId, containerId }: SubscriberIdentity,
): AttemptInterceptor {
  const anonymous = randomUUID();
  const client = subscription && !subscription.shared && clientId ? [clientId] : [];
  return async (attempt, next) => {
    const { message } = attempt;
    const { messageId } = message.headers;
    if (!messageId) {
      throw asFaultOf(
        message,
        new HeddleError('NO_MESSAGE_ID', 'The message has no id, so it cannot be deduplicated.'),
      );
    }
    const consumer = consumerName(message.destination, [subscription?.name ?? containerId() ?? anonymous, ...client]);
    if (await inbox.record(consumer, messageId)) await next(attempt);
    else attempt.duplicate = true;
  };
}

/**
 * Named after the source, not the listener: a redelivery may go to any of the listeners that compete for it. Two
 * subscriptions must never share a name, or one would skip its copy. Inboxes store these names, so their form is fixed.
 */
function consumerName(source: Destination, subscriber: readonly string[]): string {
  if (source.kind === 'queue') return `queue:${source.name}`;
  return ['topic', source.name, ...subscriber].map((part) => part.replace(/[\\:]/g, '\\$&')).join(':');
}
