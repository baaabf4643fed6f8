import { invalidMessage, QOS_RULES } from '../provider/create-message';
import type { Destination } from '../provider/destination';
import type { Message, OutgoingMessage } from '../provider/message';

/** One queue's copy of a message, and its links in an `EntryList`. */
export class QueueEntry {
  previous: QueueEntry | undefined = undefined;
  next: QueueEntry | undefined = undefined;
  /** Runs while the entry waits, until it expires or its retry delay ends. */
  timer: NodeJS.Timeout | undefined = undefined;
  deliveries = 0;
  failures = 0;

  constructor(
    readonly message: OutgoingMessage,
    /** Its rank in order of arrival. */
    readonly sequence: number,
  ) {}

  get expired(): boolean {
    const { expiration } = this.message.headers;
    return expiration !== undefined && expiration <= Date.now();
  }

  /** The next delivery, as a copy: what a receiver does to it reaches no other subscriber and no redelivery. */
  toMessage(destination: Destination): Message {
    const { body, headers, properties } = this.message;
    return {
      body: copyBody(body),
      headers: { ...headers },
      properties: { ...properties },
      destination,
      redelivered: this.deliveries > 0,
      deliveryCount: this.deliveries + 1,
      failures: this.failures,
    };
  }
}

/** The message as the broker keeps it, so that its sender may reuse the buffer. */
export function snapshot({ body, headers, properties }: OutgoingMessage): OutgoingMessage {
  // A queue has a list for each valid priority, so a message with any other would never be delivered.
  const problems = QOS_RULES.priority(headers.priority, 'priority');
  if (problems.length > 0) throw invalidMessage(problems[0]!);
  return { body: copyBody(body), headers, properties };
}

function copyBody(body: string | Uint8Array): string | Uint8Array {
  if (typeof body === 'string') return body;
  const copy = new Uint8Array(body.buffer, body.byteOffset, body.byteLength).slice();
  return Buffer.isBuffer(body) ? Buffer.from(copy.buffer) : copy;
}
