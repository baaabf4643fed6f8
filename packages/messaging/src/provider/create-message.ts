import { randomUUID } from 'node:crypto';
import { HeddleError } from '@heddle/core';
import { numberRule, oneOf, type Rules, wholeNumber } from '@heddle/internal';
import { type Destination, isDestination, queue } from './destination';
import type { DeliveryMode, MessageProperties, OutgoingMessage } from './message';

export const DEFAULT_PRIORITY = 4;

/** How a broker should treat a message. */
export interface QosSettings {
  /** Default `persistent`. */
  readonly deliveryMode?: DeliveryMode;
  /** From 0 to 9. Default 4. */
  readonly priority?: number;
  /** How long the message may wait for a consumer, in ms. `Infinity` and the default, 0, mean for ever. */
  readonly timeToLive?: number;
}

/** Everything about a message but its body. */
export interface MessageOptions extends QosSettings {
  /** Default: a random UUID. Give the same id to a repeated send, and an inbox can tell that it is a repeat. */
  readonly messageId?: string;
  readonly correlationId?: string;
  readonly type?: string;
  /** A name stands for a queue. */
  readonly replyTo?: Destination | string;
  readonly contentType?: string;
  /** Entries whose value is undefined are left out. */
  readonly properties?: Readonly<Record<string, string | number | boolean | undefined>>;
}

export const QOS_RULES: Rules<QosSettings> = {
  deliveryMode: oneOf('persistent', 'non-persistent'),
  priority: wholeNumber(0, 9),
  timeToLive: numberRule(
    'a whole number of ms from 0, or Infinity',
    (value) => value === Infinity || (Number.isSafeInteger(value) && value >= 0),
  ),
};

const NO_PROPERTIES: MessageProperties = Object.freeze({});
const TEXT_HEADERS = ['messageId', 'correlationId', 'type', 'contentType'] as const;

/** Builds a message with an id, a timestamp and the default headers. Throws `INVALID_MESSAGE` for a bad option. */
export function createMessage(body: string | Uint8Array, options: MessageOptions = {}): OutgoingMessage {
  const problem = qosProblem(options) ?? headerProblem(options);
  if (problem) throw invalidMessage(problem);
  if (typeof body !== 'string' && !ArrayBuffer.isView(body))
    throw invalidMessage('the body must be a string or a Uint8Array');
  const { replyTo, timeToLive, properties } = options;
  const timestamp = Date.now();
  return {
    body,
    headers: {
      messageId: options.messageId ?? randomUUID(),
      correlationId: options.correlationId,
      type: options.type,
      replyTo: typeof replyTo === 'string' ? queue(replyTo) : replyTo,
      contentType: options.contentType ?? (typeof body === 'string' ? 'text/plain' : 'application/octet-stream'),
      priority: options.priority ?? DEFAULT_PRIORITY,
      deliveryMode: options.deliveryMode ?? 'persistent',
      timestamp,
      expiration: expires(timeToLive) ? timestamp + timeToLive : undefined,
    },
    properties: properties ? copyProperties(properties) : NO_PROPERTIES,
  };
}

export function expires(timeToLive: number | undefined): timeToLive is number {
  return timeToLive !== undefined && timeToLive > 0 && timeToLive < Infinity;
}

function qosProblem({ deliveryMode, priority, timeToLive }: QosSettings): string | undefined {
  return (
    (deliveryMode === undefined ? undefined : QOS_RULES.deliveryMode(deliveryMode, 'deliveryMode')[0]) ??
    (priority === undefined ? undefined : QOS_RULES.priority(priority, 'priority')[0]) ??
    (timeToLive === undefined ? undefined : QOS_RULES.timeToLive(timeToLive, 'timeToLive')[0])
  );
}

function headerProblem(options: MessageOptions): string | undefined {
  for (const name of TEXT_HEADERS) {
    const value = options[name];
    if (value !== undefined && (typeof value !== 'string' || value === '')) return `${name} must be a non-empty string`;
  }
  const { replyTo } = options;
  if (replyTo === undefined || isDestination(typeof replyTo === 'string' ? queue(replyTo) : replyTo)) return undefined;
  return 'replyTo must be a queue name or a destination';
}

function copyProperties(properties: NonNullable<MessageOptions['properties']>): MessageProperties {
  if (typeof properties !== 'object' || Symbol.iterator in properties) {
    throw invalidMessage('properties must be a plain object of names and values');
  }
  const entries = Object.entries(properties).filter(([, value]) => value !== undefined);
  for (const [name, value] of entries) {
    if (name === '') throw invalidMessage('a property needs a name');
    if (typeof value !== 'string' && typeof value !== 'boolean' && !Number.isFinite(value)) {
      throw invalidMessage(`the property "${name}" must be a string, a finite number or a boolean`);
    }
  }
  return Object.fromEntries(entries) as MessageProperties;
}

export function invalidMessage(problem: string): HeddleError {
  return new HeddleError('INVALID_MESSAGE', `The message cannot be sent: ${problem}.`);
}
