import { deferred, ignore } from '@heddle/internal';
import { Activity, type CallTracker } from '../support/activity';

type OperationKind = 'start' | 'stop';
type OperationBody<T> = (operation: Activity) => Promise<T>;

/**
 * Runs a context's refresh, starts, stops and close one at a time, in the order in which they were called. One that
 * would deadlock by waiting runs at once beside the current one, and the next in the queue waits for both.
 */
export class OperationQueue {
  private readonly running = new Map<Activity, { readonly kind: OperationKind; readonly over: Promise<void> }>();
  private last: Promise<unknown> = Promise.resolve();
  private lastInLine: Activity | undefined;
  private queuedStarts = 0;

  constructor(private readonly calls: CallTracker<unknown>) {}

  /** Whether a running operation is one that stops beans. */
  get isStopping(): boolean {
    return [...this.running.values()].some(({ kind }) => kind === 'stop');
  }

  /** Whether a start is taking its turn or waiting for it. */
  get hasStarts(): boolean {
    return this.queuedStarts > 0;
  }

  /** Whether the caller is a hook or listener that a running operation waits for. */
  get isCalledFromWithin(): boolean {
    const call = this.calls.current();
    return call !== undefined && [...this.running.keys()].some((operation) => call.blocks(operation));
  }

  /** Waits its turn, unless that would never come because it is called from within a running operation. */
  run<T>(kind: OperationKind, work: OperationBody<T>): Promise<T> {
    return this.isCalledFromWithin ? this.runNow(kind, work) : this.enqueue(kind, work, this.calls.current());
  }

  runNow<T>(
    kind: OperationKind,
    work: OperationBody<T>,
    caller: Activity | undefined = this.calls.current(),
  ): Promise<T> {
    return this.perform(kind, new Activity(caller), work);
  }

  enqueue<T>(kind: OperationKind, work: OperationBody<T>, caller?: Activity): Promise<T> {
    const activity = new Activity(caller);
    for (const operation of this.running.keys()) activity.waitFor(operation);
    if (this.lastInLine) activity.waitFor(this.lastInLine);
    this.lastInLine = activity;
    if (kind === 'start') this.queuedStarts++;
    const result = this.last.then(async () => {
      // A map's iterator also visits the operations that begin during this wait.
      for (const { over } of this.running.values()) await over;
      return this.perform(kind, activity, work).finally(() => kind === 'start' && this.queuedStarts--);
    });
    this.last = result.catch(ignore);
    return result;
  }

  /** Waits for the stops that run beside `operation`, so that it starts no bean that they are still stopping. */
  async afterStops(operation: Activity): Promise<void> {
    for (const [other, { kind, over }] of this.running) {
      if (kind !== 'stop' || operation.blocks(other)) continue;
      operation.waitFor(other);
      await over;
    }
  }

  private async perform<T>(kind: OperationKind, activity: Activity, work: OperationBody<T>): Promise<T> {
    const release = this.calls.retain();
    const over = deferred();
    this.running.set(activity, { kind, over: over.promise });
    try {
      return await work(activity);
    } finally {
      this.running.delete(activity);
      activity.end();
      release();
      over.resolve();
    }
  }
}
