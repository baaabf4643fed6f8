import { ignore } from '@heddle/internal';

/** Combines concurrent writes: it runs one job at a time, on all the items that were added while the last one ran. */
export class WriteCoalescer<T> {
  #next: { readonly items: T[]; readonly done: Promise<void> } | undefined;
  #tail: Promise<unknown> = Promise.resolve();
  #last: Promise<void> = Promise.resolve();

  /** `before` is awaited ahead of each job, to let more items gather. */
  constructor(
    private readonly job: (items: T[]) => Promise<unknown>,
    private readonly before?: () => Promise<unknown>,
  ) {}

  /** Settles with the job that has the latest item. */
  get latest(): Promise<void> {
    return this.#last;
  }

  /** Resolves once every job so far has settled. */
  get idle(): Promise<unknown> {
    return this.#tail;
  }

  /** Settles with the job that takes the item. The promise may be ignored: its rejection counts as handled. */
  add(item: T): Promise<void> {
    if (!this.#next) {
      const items: T[] = [];
      const done = this.#tail.then(this.before).then(async () => {
        this.#next = undefined;
        await this.job(items);
      });
      this.#next = { items, done };
      this.#last = done;
      this.#tail = done.catch(ignore);
    }
    this.#next.items.push(item);
    return this.#next.done;
  }
}
