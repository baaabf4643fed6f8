import type { MessageConverter } from '../conversion/message-converter';
import { decode } from '../conversion/payload';
import type { Destination } from '../provider/destination';
import type { Message, MessageHeaders, MessageProperties } from '../provider/message';
import type { Acknowledger } from './acknowledger';
import type { ReceivedMessage } from './message-listener';

const NOT_DECODED = Symbol('not decoded');

/** A message as one attempt's listener gets it. Each decodes afresh, since an earlier one may have changed the payload. */
export class ListenerMessage implements ReceivedMessage {
  readonly body: string | Uint8Array;
  readonly headers: MessageHeaders;
  readonly properties: MessageProperties;
  readonly destination: Destination;
  readonly redelivered: boolean;
  readonly deliveryCount: number | undefined;
  readonly failures: number | undefined;
  readonly attempt: number;

  readonly #original: Message;
  readonly #converter: MessageConverter;
  readonly #acknowledger: Acknowledger | undefined;
  #payload: unknown = NOT_DECODED;
  #acknowledged = false;

  /** Without an `acknowledger`, the listener cannot acknowledge. */
  constructor(message: Message, attempt: number, converter: MessageConverter, acknowledger: Acknowledger | undefined) {
    this.body = message.body;
    this.headers = message.headers;
    this.properties = message.properties;
    this.destination = message.destination;
    this.redelivered = message.redelivered || attempt > 1;
    this.deliveryCount = message.deliveryCount;
    this.failures = message.failures;
    this.attempt = attempt;
    this.#original = message;
    this.#converter = converter;
    this.#acknowledger = acknowledger;
  }

  get payload(): unknown {
    if (this.#payload === NOT_DECODED) this.#payload = decode(this.#original, this.#converter);
    return this.#payload;
  }

  acknowledge(): void {
    this.#acknowledged ||= this.#acknowledger?.byListener(this.#original) ?? false;
  }

  // The rest is static so that a listener finds only the public contract on its message.

  static wasAcknowledged(message: ListenerMessage): boolean {
    return message.#acknowledged;
  }

  static replacePayload(message: ListenerMessage, payload: unknown): void {
    message.#payload = payload;
  }
}
