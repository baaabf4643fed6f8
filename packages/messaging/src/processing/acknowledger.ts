import { ignore } from '@heddle/internal';
import type { Message } from '../provider/message';
import type { Session } from '../provider/session';

/** When a message is acknowledged. The `auto` mode is `before` or `after` the listener, and `dups-ok` is `batched`. */
export type AcknowledgeTiming = 'before' | 'after' | 'batched' | 'client' | 'individual' | 'transacted';

export interface AcknowledgerSettings {
  readonly timing: AcknowledgeTiming;
  /** Whether it is left to the listener to acknowledge. */
  readonly manual: boolean;
}

/** Whether a message comes again after the listener has failed on it. */
export function redelivers(timing: AcknowledgeTiming): boolean {
  return timing === 'client' || timing === 'individual' || timing === 'transacted';
}

/** `dups-ok` acknowledges when it has this many messages, when the oldest has waited this long, or when idle. */
const BATCH_SIZE = 50;
const BATCH_AGE = 1000;

/** Settles the messages of one session as the acknowledge mode says. Methods give a promise only if they must wait. */
export class Acknowledger {
  readonly #timing: AcknowledgeTiming;
  /** With manual acknowledgement: the messages that the listener has yet to acknowledge, oldest first. */
  readonly #outstanding: Set<Message> | undefined;
  readonly #batch: Message[] = [];
  #batchBegan = 0;

  constructor(
    readonly session: Session,
    { timing, manual }: AcknowledgerSettings,
  ) {
    this.#timing = timing;
    this.#outstanding = manual ? new Set() : undefined;
  }

  get awaitsListener(): boolean {
    return (this.#outstanding?.size ?? 0) > 0;
  }

  beforeListener(message: Message): Promise<void> | undefined {
    this.#outstanding?.add(message);
    if (this.#timing !== 'before') return undefined;
    this.session.acknowledge(message);
    // If this fails the broker may have the acknowledgement all the same, so the listener must still be called.
    return this.session.flush().catch(ignore);
  }

  afterSuccess(message: Message): Promise<void> | undefined {
    return this.#outstanding ? undefined : this.consume(message);
  }

  /** Removes a message from its source for good. */
  consume(message: Message): Promise<void> | undefined {
    this.#outstanding?.delete(message);
    if (this.#timing === 'batched') return void this.#addToBatch(message);
    this.session.acknowledge(message);
    return this.#timing === 'transacted' ? this.session.commit() : undefined;
  }

  /** Acknowledges at the listener's request, and tells whether the mode allowed it. */
  byListener(message: Message): boolean {
    if (this.#timing !== 'client' && this.#timing !== 'individual') return false;
    const outstanding = this.#outstanding;
    if (this.#timing === 'client' && outstanding?.has(message)) {
      for (const earlier of outstanding) {
        if (earlier === message) break;
        void this.consume(earlier);
      }
    }
    void this.consume(message);
    return true;
  }

  release(message: Message): Promise<void> {
    this.#outstanding?.delete(message);
    return this.session.release(message);
  }

  retry(message: Message, delay: number): Promise<void> {
    this.#outstanding?.delete(message);
    return this.session.retry!(message, delay);
  }

  sendBatch(): void {
    if (this.#batch.length > 0) for (const message of this.#batch.splice(0)) this.session.acknowledge(message);
  }

  /** Leaves nothing held, and resolves once the broker has every acknowledgement. */
  async settleAll(): Promise<void> {
    this.sendBatch();
    for (const message of this.#outstanding ?? []) await this.release(message);
    await this.session.flush();
  }

  #addToBatch(message: Message): void {
    const now = performance.now();
    if (this.#batch.push(message) === 1) this.#batchBegan = now;
    if (this.#batch.length >= BATCH_SIZE || now - this.#batchBegan >= BATCH_AGE) this.sendBatch();
  }
}
