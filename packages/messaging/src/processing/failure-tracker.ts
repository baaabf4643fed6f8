import { createHash } from 'node:crypto';
import { HeddleError, messageOf } from '@heddle/core';
import type { Message } from '../provider/message';

const MAX_ENTRIES = 10_000;
const MAX_ERROR_LENGTH = 1000;

/** How often a message has failed, and how it last did. */
export interface FailureRecord {
  readonly attempts: number;
  readonly reason: string;
  readonly error: string;
}

export function recordOf(attempts: number, error: unknown): FailureRecord {
  const reason = error instanceof HeddleError ? error.code : 'LISTENER_FAILED';
  // Going through bytes mends a surrogate pair that the cut has split. Some brokers cannot store NUL.
  const text = Buffer.from(messageOf(error).slice(0, MAX_ERROR_LENGTH)).toString().replaceAll('\0', '\uFFFD');
  return { attempts, reason, error: text };
}

/**
 * Remembers the failures of messages that went back to a broker that does not count them, so that neither a stop nor
 * a reconnect gives a poison message a fresh set of attempts.
 */
export class FailureTracker {
  readonly #records = new Map<string, FailureRecord>();

  /** Removes and returns what is known of a message. */
  take(message: Message): FailureRecord | undefined {
    if (!message.redelivered || this.#records.size === 0) return undefined;
    const key = keyOf(message);
    const record = this.#records.get(key);
    this.#records.delete(key);
    return record;
  }

  keep(message: Message, record: FailureRecord | undefined): void {
    if (!record) return;
    if (this.#records.size >= MAX_ENTRIES) this.#records.delete(this.#records.keys().next().value!);
    this.#records.set(keyOf(message), record);
  }
}

function keyOf({ headers, body }: Message): string {
  return headers.messageId ?? createHash('sha256').update(body).digest('base64');
}
