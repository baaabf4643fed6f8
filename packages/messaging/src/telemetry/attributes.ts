import type { Attributes } from '@opentelemetry/api';
import type { Destination } from '../provider/destination';
import type { OutgoingMessage } from '../provider/message';

export type MessagingOperation = 'send' | 'process';

export function spanName(operation: MessagingOperation, { name, temporary }: Destination): string {
  return temporary ? operation : `${operation} ${name}`;
}

/** The attributes of both spans and metrics. A temporary queue's name is left out: each would begin a new time series. */
export function operationAttributes(
  operation: MessagingOperation,
  system: string,
  destination: Destination,
  subscriptionName?: string,
): Attributes {
  return {
    'messaging.system': system,
    'messaging.operation.name': operation,
    'messaging.operation.type': operation,
    ...(destination.temporary
      ? { 'messaging.destination.temporary': true }
      : { 'messaging.destination.name': destination.name }),
    ...(subscriptionName !== undefined && { 'messaging.destination.subscription.name': subscriptionName }),
  };
}

/** The attributes of spans only. They hold no part of a body or of the properties. */
export function messageAttributes(messages: readonly OutgoingMessage[]): Attributes {
  if (messages.length !== 1) return { 'messaging.batch.message_count': messages.length };
  const { body, headers } = messages[0]!;
  return {
    'messaging.message.id': headers.messageId,
    'messaging.message.conversation_id': headers.correlationId,
    'messaging.message.body.size': Buffer.byteLength(body),
  };
}

/** A label with few possible values: the error's code if it has one, or else the name of its class. */
export function errorType(thrown: unknown): string {
  if (typeof thrown !== 'object' || thrown === null) return '_OTHER';
  const { code, constructor } = thrown as { code?: unknown; constructor?: { name?: string } };
  return typeof code === 'string' && code !== '' ? code : constructor?.name || '_OTHER';
}
