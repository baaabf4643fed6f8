import { MAX_TIMER_DELAY } from '@heddle/internal';
import type { Destination } from '../provider/destination';
import type { Message, OutgoingMessage } from '../provider/message';
import type { Selector } from '../selector/selector';
import { EntryList } from './entry-list';
import { QueueEntry } from './queue-entry';

/** What a queue needs of a consumer. */
export interface QueueConsumer {
  readonly selector: Selector | undefined;
  /** Ends its pending receive with this entry. */
  deliver(entry: QueueEntry): void;
  /** Called when the queue is deleted. */
  cancel(): void;
}

const PRIORITIES = 10;

/** The messages of one queue or one subscription. Each is ready, delayed, or held by a session. */
export class MessageQueue {
  readonly consumers = new Set<QueueConsumer>();
  /** Consumers with a receive pending. The one that has waited longest is served first. */
  readonly waiting = new Set<QueueConsumer>();
  /** Highest priority first. */
  readonly #byPriority = Array.from({ length: PRIORITIES }, (): EntryList | undefined => undefined);
  readonly #delayed = new Set<QueueEntry>();
  #ready = 0;
  #held = 0;
  #sequence = 0;
  #deleted = false;

  constructor(
    readonly destination: Destination,
    private readonly capacity: number,
    /** Called whenever a message stops counting towards `capacity`. */
    private readonly onRoom: () => void,
  ) {}

  get depth(): number {
    return this.#ready + this.#delayed.size + this.#held;
  }

  get full(): boolean {
    return this.#ready + this.#delayed.size >= this.capacity;
  }

  add(message: OutgoingMessage): void {
    this.#enqueue(new QueueEntry(message, this.#sequence++));
    if (this.waiting.size > 0) this.#dispatch();
  }

  /** The next entry that matches, which is held from then on. */
  take(selector: Selector | undefined): QueueEntry | undefined {
    for (let index = 0; index < PRIORITIES && this.#ready > 0; index++) {
      const list = this.#byPriority[index];
      for (let entry; (entry = list?.first(selector));) {
        this.#dequeue(entry);
        if (entry.expired) continue;
        this.#held++;
        return entry;
      }
    }
    return undefined;
  }

  /** Counts a held entry as acknowledged. */
  settle(): void {
    this.#held--;
  }

  /** Puts a held entry back, ahead of later ones, after `delay` ms. */
  giveBack(entry: QueueEntry, delay = 0): void {
    this.#held--;
    if (this.#deleted) return;
    if (delay > 0) {
      this.#delayed.add(entry);
      this.#after(delay, entry, () => {
        this.#delayed.delete(entry);
        this.#requeue(entry);
      });
    } else {
      this.#requeue(entry);
    }
  }

  removeConsumer(consumer: QueueConsumer): void {
    this.consumers.delete(consumer);
    if (consumer.selector) for (const list of this.#byPriority) list?.forget(consumer.selector);
  }

  /** The ready messages in order of delivery, then the delayed ones. */
  browse(): Message[] {
    return this.#entries().flatMap((entry) => (entry.expired ? [] : entry.toMessage(this.destination)));
  }

  delete(): void {
    this.#deleted = true;
    for (const entry of this.#entries()) clearTimeout(entry.timer);
    this.#byPriority.fill(undefined);
    this.#delayed.clear();
    this.#ready = 0;
    for (const consumer of this.consumers) consumer.cancel();
    this.onRoom();
  }

  #entries(): QueueEntry[] {
    return [...this.#byPriority.flatMap((list) => [...(list ?? [])]), ...this.#delayed];
  }

  #dispatch(): void {
    for (const consumer of this.waiting) {
      const entry = this.take(consumer.selector);
      if (entry) consumer.deliver(entry);
      if (this.#ready === 0) return;
    }
  }

  #requeue(entry: QueueEntry): void {
    this.#enqueue(entry);
    // Not at once: when several connections drop together, it must not go to one that is about to.
    if (this.waiting.size > 0) void Promise.resolve().then(() => this.#dispatch());
  }

  #enqueue(entry: QueueEntry): void {
    this.#listOf(entry).add(entry);
    this.#ready++;
    const { expiration } = entry.message.headers;
    if (expiration !== undefined) this.#after(expiration - Date.now(), entry, () => this.#dequeue(entry));
  }

  #dequeue(entry: QueueEntry): void {
    if (entry.timer) clearTimeout(entry.timer);
    this.#listOf(entry).remove(entry);
    this.#ready--;
    this.onRoom();
  }

  #listOf(entry: QueueEntry): EntryList {
    return (this.#byPriority[PRIORITIES - 1 - entry.message.headers.priority] ??= new EntryList());
  }

  #after(delay: number, entry: QueueEntry, action: () => void): void {
    const next = delay > MAX_TIMER_DELAY ? () => this.#after(delay - MAX_TIMER_DELAY, entry, action) : action;
    entry.timer = setTimeout(next, Math.max(0, Math.min(delay, MAX_TIMER_DELAY))).unref();
  }
}
