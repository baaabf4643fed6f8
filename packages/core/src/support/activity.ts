import { AsyncLocalStorage } from 'node:async_hooks';
import { isThenable } from '@heddle/internal';

/**
 * A piece of work that others may wait for: an operation, a bean's creation, one call of a hook. Knowing who waits for
 * whom lets a hook call back into its context without waiting for itself.
 */
export class Activity<Subject = unknown> {
  private ended = false;
  private waiters: Set<Activity> | undefined;

  constructor(
    private caller: Activity | undefined,
    readonly subject?: Subject,
  ) {}

  get isOver(): boolean {
    return this.ended;
  }

  end(): void {
    this.ended = true;
    this.caller = this.waiters = undefined;
  }

  /** Records that this activity is blocked until `other` has ended. */
  waitFor(other: Activity): void {
    (other.waiters ??= new Set()).add(this);
  }

  /** True if `other` is waiting for this activity, directly or not, so that waiting for `other` would be a deadlock. */
  blocks(other: Activity): boolean {
    const blocked = new Set<Activity>([this]);
    for (const activity of blocked) {
      if (activity.ended) continue;
      if (activity === other) return true;
      if (activity.caller) blocked.add(activity.caller);
      activity.waiters?.forEach((waiter) => blocked.add(waiter));
    }
    return false;
  }
}

/** Tells which call of a user's code, if any, the running code belongs to. */
export class CallTracker<Subject> {
  private readonly storage = new AsyncLocalStorage<Activity<Subject>>();
  private onStack: Activity<Subject> | undefined;
  private users = 0;

  current(): Activity<Subject> | undefined {
    const call = this.onStack ?? this.storage.getStore();
    return call?.isOver ? undefined : call;
  }

  /** Runs `code` as `call`, following it only until it returns. */
  callSync<T>(call: Activity<Subject>, code: () => T): T {
    const outer = this.onStack;
    this.onStack = call;
    try {
      return code();
    } finally {
      this.onStack = outer;
      call.end();
    }
  }

  /** Runs `code` as `call`, following it across awaits until what it returns has settled. Needs `retain`. */
  call(call: Activity<Subject>, code: () => unknown, isPending = isThenable): unknown {
    const outer = this.onStack;
    this.onStack = call;
    let result: unknown;
    let pending = false;
    try {
      result = this.storage.run(call, code);
      pending = isPending(result);
    } finally {
      this.onStack = outer;
      if (!pending) call.end();
    }
    return pending ? Promise.resolve(result).finally(() => call.end()) : result;
  }

  /**
   * Keeps calls tracked across awaits until the returned function is called. On Node 20 an `AsyncLocalStorage` in use
   * slows every `await`, so it is disabled while nobody retains it.
   */
  retain(): () => void {
    this.users++;
    return () => {
      if (--this.users === 0) this.storage.disable();
    };
  }
}
