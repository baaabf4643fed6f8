import type { Selector } from '../selector/selector';
import type { QueueEntry } from './queue-entry';

/** The waiting entries of one priority, oldest first, as a doubly linked list. */
export class EntryList {
  #head: QueueEntry | undefined;
  #tail: QueueEntry | undefined;
  /** Entries mostly come back in order, so the search for the next one's place begins here. */
  #lastReturned: QueueEntry | undefined;
  /** For each selector, the entry up to which nothing matches, so that it tests no message twice. */
  readonly #skipped = new Map<Selector, QueueEntry | undefined>();

  /** Adds an entry at its place in order of arrival. */
  add(entry: QueueEntry): void {
    if (!this.#tail || this.#tail.sequence < entry.sequence) return this.#link(entry, this.#tail);

    const hint = this.#lastReturned;
    let previous = hint && hint.sequence < entry.sequence ? hint : undefined;
    for (let next = this.#after(previous)!; next.sequence < entry.sequence; next = next.next!) previous = next;
    this.#link(entry, previous);
    this.#lastReturned = entry;

    for (const [selector, last] of this.#skipped) {
      if (last && last.sequence > entry.sequence && selector.matches(entry.message)) {
        this.#skipped.set(selector, previous);
      }
    }
  }

  remove(entry: QueueEntry): void {
    const { previous, next } = entry;
    this.#join(previous, next);
    entry.previous = entry.next = undefined;
    if (this.#lastReturned === entry) this.#lastReturned = previous;
    if (this.#skipped.size === 0) return;
    for (const [selector, last] of this.#skipped) if (last === entry) this.#skipped.set(selector, previous);
  }

  /** The oldest entry that matches. */
  first(selector: Selector | undefined): QueueEntry | undefined {
    if (!selector) return this.#head;
    let entry = this.#after(this.#skipped.get(selector));
    while (entry && !selector.matches(entry.message)) entry = entry.next;
    this.#skipped.set(selector, entry ? entry.previous : this.#tail);
    return entry;
  }

  forget(selector: Selector): void {
    this.#skipped.delete(selector);
  }

  *[Symbol.iterator](): Iterator<QueueEntry> {
    for (let entry = this.#head; entry; entry = entry.next) yield entry;
  }

  #after(entry: QueueEntry | undefined): QueueEntry | undefined {
    return entry ? entry.next : this.#head;
  }

  #link(entry: QueueEntry, previous: QueueEntry | undefined): void {
    this.#join(entry, this.#after(previous));
    this.#join(previous, entry);
  }

  #join(previous: QueueEntry | undefined, next: QueueEntry | undefined): void {
    if (previous) previous.next = next;
    else this.#head = next;
    if (next) next.previous = previous;
    else this.#tail = previous;
  }
}
