import { HeddleError } from '@heddle/core';
import type { Message, OutgoingMessage } from '@heddle/messaging';
import { fitsOnLine, MAX_BODY, MAX_LINE, type StompHeaders } from '../stomp/frame';
import type { StompAddresses } from './addresses';
import { withExactCopy } from './exact-values';
import { differsInJava, encodeJavaText } from './java-text';
import { isReserved, MESSAGE_ID } from './reserved-headers';

/** The parts of a SEND frame that come from a message. */
export interface SendFrameContent {
  readonly headers: StompHeaders;
  readonly body: Uint8Array;
}

/** The broker drops the connection at 1,000 headers, the standard ones included. */
const MAX_PROPERTIES = 980;
const SHORTENED = 2000;

const partlyCopied = new WeakSet<Message>();

/** Whether this message has a dead letter that lacks some of its content, because STOMP could not carry it. */
export function wasPartlyCopied(message: Message): boolean {
  return partlyCopied.has(message);
}

/**
 * Throws `INVALID_MESSAGE` for what the broker would misread or drop the connection over. A dead letter is cut to fit
 * instead, since refusing it would bring its original back for ever.
 */
export function toFrameContent(
  message: OutgoingMessage,
  addresses: StompAddresses,
  javaText: boolean,
): SendFrameContent {
  const { headers: standard, original } = message;
  const cannotCarry = (problem: string): void => {
    if (!original) throw invalid(problem);
    partlyCopied.add(original);
  };
  // A MapMessage, StreamMessage or ObjectMessage looks just like an empty TextMessage from another client.
  if (original?.body === '' && original.headers.messageId?.startsWith('ID:')) partlyCopied.add(original);

  const isText = typeof message.body === 'string';
  const body = bytesOf(message.body, javaText);
  if (body.length > MAX_BODY) throw invalid(`its body is over ${MAX_BODY} bytes`);
  // content-length alone makes a BytesMessage, so text has one only if a NUL would otherwise end it.
  const counted = !isText || body.includes(0);
  const entries: [string, string | undefined][] = [
    ...(standard.messageId === undefined ? [] : withExactCopy(MESSAGE_ID, standard.messageId)),
    ['correlation-id', standard.correlationId],
    ['type', standard.type],
    ['reply-to', standard.replyTo && addresses.of(standard.replyTo)],
    ['content-type', standard.contentType],
    ['content-length', counted ? String(body.length) : undefined],
    ['amq-msg-type', counted && isText ? 'text' : undefined],
    ['priority', String(standard.priority)],
    ['persistent', String(standard.deliveryMode === 'persistent')],
    ['timestamp', standard.timestamp?.toFixed()],
    ['expires', standard.expiration?.toFixed()],
  ];

  const properties = Object.entries(message.properties).flatMap(([name, value]) => {
    const problem = propertyProblem(name, String(value));
    if (problem) cannotCarry(problem);
    return problem ? [] : withExactCopy(name, String(value));
  });
  if (properties.length > MAX_PROPERTIES) cannotCarry(`its properties need over ${MAX_PROPERTIES} headers`);
  // The last properties are kept, because on a dead letter they give the reason for it.
  entries.push(...properties.slice(-MAX_PROPERTIES));
  for (const entry of entries) {
    const [name, value] = entry;
    if (value === undefined || fitsOnLine(name, value)) continue;
    cannotCarry(`"${name.slice(0, 100)}" is longer than the ${MAX_LINE} bytes that the broker reads of a header`);
    entry[1] = name.length < 1000 ? value.slice(0, SHORTENED) : undefined;
  }
  return { headers: Object.fromEntries(entries), body };
}

function propertyProblem(name: string, value: string): string | undefined {
  if (isReserved(name)) return `the broker would take the property "${name}" for a header, so rename it`;
  const isInt = /^-?\d+$/.test(value) && Number(value) === (Number(value) | 0);
  return name === 'JMSXGroupSeq' && !isInt ? 'JMSXGroupSeq must be a 32-bit whole number' : undefined;
}

function bytesOf(body: string | Uint8Array, javaText: boolean): Uint8Array {
  if (typeof body !== 'string') return body;
  return javaText && differsInJava(body) ? encodeJavaText(body) : Buffer.from(body);
}

function invalid(problem: string): HeddleError {
  return new HeddleError('INVALID_MESSAGE', `The message cannot be sent to ActiveMQ: ${problem}.`);
}
