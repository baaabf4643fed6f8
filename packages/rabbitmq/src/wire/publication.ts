import { HeddleError } from '@heddle/core';
import type { OutgoingMessage } from '@heddle/messaging';
import type * as Amqplib from 'amqplib';
import { asDeadLetter } from './dead-letter';
import { AmqpDelivery, DELIVERY_COUNT, EXPIRES_AT } from './delivery';
import { encodedSize, isShortString, MAX_TABLE_BYTES } from './limits';
import { formatReplyAddress } from './reply-address';

/** A message as amqplib publishes it. It has been checked, so publishing it cannot throw for its content. */
export interface AmqpPublication {
  readonly content: Buffer;
  readonly options: Amqplib.Options.Publish;
}

/** How the messages of one send travel. */
export interface AmqpRoute {
  readonly exchange: string;
  readonly routingKey: string;
  /** The broker returns the message if no queue takes it. */
  readonly mandatory: boolean;
  readonly appId?: string;
}

/** Header names that properties may not take. The broker routes by `CC` and `BCC`. */
const RESERVED = ['CC', 'BCC', DELIVERY_COUNT, EXPIRES_AT];
const TEXT_FIELDS = ['messageId', 'correlationId', 'type', 'replyTo', 'contentType'] as const;
/** Ten years, the longest time to live that the broker accepts. */
const MAX_TIME_TO_LIVE = 315_360_000_000;

/** Copies the body, which the caller is free to change afterwards. Throws `INVALID_MESSAGE`. */
export function encode({ body, headers, properties, original }: OutgoingMessage, route: AmqpRoute): AmqpPublication {
  const { replyTo, timestamp, expiration } = headers;
  const plain = {
    mandatory: route.mandatory,
    appId: route.appId,
    messageId: headers.messageId,
    correlationId: headers.correlationId,
    type: headers.type,
    replyTo: replyTo && formatReplyAddress(replyTo),
    contentType: headers.contentType,
    priority: headers.priority,
    persistent: headers.deliveryMode === 'persistent',
    timestamp: timestamp === undefined ? undefined : Math.floor(timestamp / 1000),
    expiration: expiration === undefined ? undefined : Math.min(Math.max(expiration - Date.now(), 0), MAX_TIME_TO_LIVE),
    headers: expiration === undefined ? properties : { ...properties, [EXPIRES_AT]: expiration },
  };
  const native = AmqpDelivery.amqpPropertiesOf(original);
  if (!native) check(plain, properties);
  const content = typeof body === 'string' ? Buffer.from(body) : Buffer.copyBytesFrom(body);
  return { content, options: native ? asDeadLetter(plain, native) : plain };
}

function check(options: Amqplib.Options.Publish, properties: OutgoingMessage['properties']): void {
  for (const field of TEXT_FIELDS) {
    if (!isShortString(options[field] ?? '')) throw invalid(`its ${field} is longer than 255 bytes`);
  }
  for (const name in properties) {
    if (RESERVED.includes(name)) throw invalid(`the property name "${name}" is reserved`);
    if (!isShortString(name)) throw invalid('the name of a property is longer than 255 bytes');
  }
  if (encodedSize(options.headers) > MAX_TABLE_BYTES) throw invalid('its properties take more than 64 KiB');
}

function invalid(problem: string): HeddleError {
  return new HeddleError('INVALID_MESSAGE', `The message cannot be sent to RabbitMQ: ${problem}.`);
}
