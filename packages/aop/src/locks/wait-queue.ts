interface WaitQueueEntry<T> {
  readonly member: T;
  ahead: WaitQueueEntry<T> | undefined;
  behind: WaitQueueEntry<T> | undefined;
}

/** A queue that any member can leave in constant time. A `Set` slows down in finding its head as members leave. */
export class WaitQueue<T> {
  readonly #entries = new Map<T, WaitQueueEntry<T>>();
  #first: WaitQueueEntry<T> | undefined;
  #last: WaitQueueEntry<T> | undefined;

  get head(): T | undefined {
    return this.#first?.member;
  }

  get members(): Iterable<T> {
    return this.#entries.keys();
  }

  join(member: T): this {
    const entry = { member, ahead: this.#last, behind: undefined };
    if (this.#last) this.#last.behind = entry;
    else this.#first = entry;
    this.#last = entry;
    this.#entries.set(member, entry);
    return this;
  }

  leave(member: T): void {
    const { ahead, behind } = this.#entries.get(member)!;
    this.#entries.delete(member);
    if (ahead) ahead.behind = behind;
    else this.#first = behind;
    if (behind) behind.ahead = ahead;
    else this.#last = ahead;
  }
}
