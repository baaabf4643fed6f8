import { HeddleError, messageOf } from '@heddle/core';
import { ignore, isThenable } from '@heddle/internal';
import type { Message } from '../provider/message';
import type { MessageConverter } from './message-converter';

/** The message that each error is about. It is no property of the error, so that logging one never prints a body. */
const faultyMessages = new WeakMap<object, Message>();

/** Marks `error` as a fault of the message itself, which no further attempt can mend. */
export function asFaultOf(message: Message, error: HeddleError): HeddleError {
  faultyMessages.set(error, message);
  return error;
}

/** False for the fault of another message, such as a reply that the listener was waiting for. */
export function isFaultOf(message: Message, error: unknown): boolean {
  return faultyMessages.get(error as object) === message;
}

export function decode(message: Message, converter: MessageConverter): unknown {
  try {
    const payload = converter.decode(message);
    if (!isThenable(payload)) return payload;
    // A promise could reject after the message was acknowledged, and with nobody to handle it.
    payload.then(ignore, ignore);
    throw new TypeError('messageConverter.decode must give the payload itself, not a promise.');
  } catch (cause) {
    throw asFaultOf(
      message,
      new HeddleError('UNDECODABLE_MESSAGE', `The body cannot be decoded: ${messageOf(cause)}`, { cause }),
    );
  }
}
