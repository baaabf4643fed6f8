import { isUtf8 } from 'node:buffer';
import {
  type Destination,
  isTextContent,
  type Message,
  type MessageHeaders,
  type MessageProperties,
} from '@heddle/messaging';
import type * as Amqplib from 'amqplib';
import { parseReplyAddress } from './reply-address';

/**
 * The header for the moment of expiry, in ms. AMQP's own `expiration` is a duration that starts again in each queue.
 */
export const EXPIRES_AT = 'x-expires-at';
export const DELIVERY_COUNT = 'x-delivery-count';

const NO_PROPERTIES: MessageProperties = Object.freeze({});

/** AMQP's standard fields, with the types that amqplib decodes them to. */
export interface AmqpProperties {
  readonly messageId?: string;
  readonly correlationId?: string;
  readonly type?: string;
  readonly replyTo?: string;
  readonly contentType?: string;
  readonly contentEncoding?: string;
  readonly appId?: string;
  readonly priority?: number;
  readonly deliveryMode?: number;
  readonly timestamp?: number;
  readonly expiration?: string;
  readonly headers?: Readonly<Record<string, unknown>>;
}

/** A received message. Making one never throws, whatever another client has sent. */
export class AmqpDelivery implements Message {
  readonly body: string | Uint8Array;
  readonly headers: MessageHeaders;
  readonly properties: MessageProperties;
  readonly destination: Destination;
  readonly redelivered: boolean;
  readonly deliveryCount: number | undefined;
  readonly #native: AmqpProperties;

  constructor({ content, fields, properties }: Amqplib.Message, destination: Destination, hasDeliveryCounts: boolean) {
    const native: AmqpProperties = properties;
    this.#native = native;
    this.body = isText(native) && isUtf8(content) ? content.toString() : content;
    this.headers = headersOf(native);
    this.properties = propertiesOf(native.headers);
    this.destination = destination;
    this.redelivered = fields.redelivered;
    this.deliveryCount = hasDeliveryCounts ? deliveryCountOf(native, fields.redelivered) : undefined;
  }

  static amqpPropertiesOf(message: Message | undefined): AmqpProperties | undefined {
    return message && #native in message ? message.#native : undefined;
  }
}

export function isPropertyValue(value: unknown): value is MessageProperties[string] {
  return typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value);
}

const OTHER_CHARSET = /;\s*charset\s*=(?!\s*"?utf-?8\b)/i;

/** Text in another charset can be valid UTF-8 by chance, so it stays bytes for the converter to decode. */
function isText({ contentType }: AmqpProperties): boolean {
  return contentType === 'application/json' || (isTextContent(contentType) && !OTHER_CHARSET.test(contentType!));
}

function headersOf(native: AmqpProperties): MessageHeaders {
  const { replyTo, priority, timestamp } = native;
  return {
    messageId: native.messageId || undefined,
    correlationId: native.correlationId || undefined,
    type: native.type || undefined,
    replyTo: replyTo ? parseReplyAddress(replyTo) : undefined,
    contentType: native.contentType || undefined,
    priority: priority === undefined ? 4 : Math.min(priority, 9),
    deliveryMode: native.deliveryMode === 2 ? 'persistent' : 'non-persistent',
    // AMQP counts seconds, but many clients put ms there; 1e11 is 1973 in ms and the year 5138 in seconds.
    timestamp: timestamp === undefined || timestamp >= 1e11 ? timestamp : timestamp * 1000,
    expiration: expirationOf(native),
  };
}

/** The broker removes `expiration` when it dead-letters a message, which then no longer expires. */
function expirationOf({ expiration, headers }: AmqpProperties): number | undefined {
  if (expiration === undefined) return undefined;
  const moment = headers?.[EXPIRES_AT];
  if (typeof moment === 'number') return moment;
  // From another client: it was in the queue for an unknown time, so this is the latest that it can expire.
  return Number(expiration) > 0 ? Date.now() + Number(expiration) : undefined;
}

function propertiesOf(table: AmqpProperties['headers']): MessageProperties {
  let entries: [string, MessageProperties[string]][] | undefined;
  for (const name in table) {
    const value = table[name];
    if (name !== DELIVERY_COUNT && name !== EXPIRES_AT && isPropertyValue(value)) (entries ??= []).push([name, value]);
  }
  return entries ? Object.fromEntries(entries) : NO_PROPERTIES;
}

/** A classic queue keeps no count, so its redeliveries get 2, the least that they can have. */
function deliveryCountOf({ headers }: AmqpProperties, redelivered: boolean): number {
  if (!redelivered) return 1;
  const earlier = headers?.[DELIVERY_COUNT];
  return typeof earlier === 'number' && earlier > 0 ? earlier + 1 : 2;
}
