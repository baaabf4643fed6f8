import type { Destination, Message } from '@heddle/messaging';
import type { StompFrame } from '../stomp/frame';
import { exactValue } from './exact-values';
import { decodeText } from './java-text';
import { isReserved, MESSAGE_ID } from './reserved-headers';

const DEFAULT_PRIORITY = 4;

/** Reads a MESSAGE frame. It never throws, whatever the sender put in it. */
export function toMessage(
  frame: StompFrame,
  destination: Destination,
  parse: (address: string) => Destination,
): Message {
  const { headers } = frame;
  const text = (name: string): string | undefined => exactValue(headers, name) || undefined;
  const time = (name: string): number | undefined => {
    const value = Number(headers.get(name));
    return Number.isSafeInteger(value) && value > 0 ? value : undefined;
  };
  const priority = text('priority') ?? '';
  const replyTo = text('reply-to');
  const properties: [string, string][] = [];
  for (const name of headers.keys()) {
    if (name !== '' && !isReserved(name)) properties.push([name, exactValue(headers, name)!]);
  }
  return {
    body: bodyOf(frame),
    headers: {
      messageId: text(MESSAGE_ID) ?? text('message-id'),
      correlationId: text('correlation-id'),
      type: text('type'),
      replyTo: replyTo === undefined ? undefined : parse(replyTo),
      contentType: text('content-type'),
      priority: /^\d$/.test(priority) ? Number(priority) : DEFAULT_PRIORITY,
      deliveryMode: headers.get('persistent') === 'true' ? 'persistent' : 'non-persistent',
      timestamp: time('timestamp'),
      expiration: time('expires'),
    },
    properties: Object.fromEntries(properties),
    destination,
    redelivered: headers.get('redelivered') === 'true',
  };
}

/** Bytes are copied, so that a retained message does not keep the socket's whole read buffer in memory. */
function bodyOf({ headers, body }: StompFrame): string | Uint8Array {
  const isText = !headers.has('content-length') || headers.get('amq-msg-type')?.toLowerCase() === 'text';
  return (isText ? decodeText(body) : undefined) ?? Buffer.from(body);
}
