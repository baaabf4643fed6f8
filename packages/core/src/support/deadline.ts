import { setMaxListeners } from 'node:events';
import { deferred, HeddleError } from '@heddle/internal';
import type { Logger } from '../logging/logger';

const LONGEST_TIMER = 2 ** 31 - 1;

/** A time limit shared by several waits, with a signal that aborts when it passes. */
export class Deadline {
  /** Why the time ran out, once it has. */
  expiry: Error | undefined;
  private readonly controller = new AbortController();
  private readonly passed = deferred();
  private readonly timers: NodeJS.Timeout[] = [];

  constructor(
    timeout: number,
    /** Called before the signal aborts, while it can still be seen what is unfinished. */
    onExpiry: () => Error,
  ) {
    this.expireAfter(timeout, onExpiry);
  }

  get signal(): AbortSignal {
    setMaxListeners(0, this.controller.signal);
    return this.controller.signal;
  }

  /** Waits for `work` until the time is up, and tells whether it finished. A later rejection is ignored. */
  async race(work: Promise<unknown>): Promise<boolean> {
    await Promise.race([this.passed.promise, work]);
    return this.expiry === undefined;
  }

  /** Aborts the signal now, and leaves the work at most `grace` ms to end. */
  interrupt(reason: Error, grace: number, onExpiry: () => Error): void {
    this.controller.abort(reason);
    this.expireAfter(grace, onExpiry);
  }

  clear(): void {
    this.timers.splice(0).forEach(clearTimeout);
  }

  private expireAfter(timeout: number, onExpiry: () => Error): void {
    if (timeout > LONGEST_TIMER) return;
    const expire = (): void => {
      this.clear();
      this.expiry = onExpiry();
      this.passed.resolve();
      this.controller.abort(this.expiry);
    };
    this.timers.push(setTimeout(expire, timeout));
  }
}

/** The time limit of a shutdown: what passes it is named in the log and left behind. */
export class Patience {
  constructor(
    readonly timeout: number,
    private readonly logger: Logger,
  ) {}

  deadline(unfinished: () => string): Deadline {
    return new Deadline(this.timeout, () => this.giveUp(unfinished()));
  }

  /** Waits for one piece of work under a deadline of its own. */
  async waitFor(work: Promise<unknown>, what: string): Promise<void> {
    const deadline = this.deadline(() => what);
    await deadline.race(work).finally(() => deadline.clear());
  }

  giveUp(unfinished: string): HeddleError {
    const error = new HeddleError(
      'STOP_TIMEOUT',
      `Not finished after ${this.timeout} ms, so shutdown goes on without: ${unfinished}`,
    );
    this.logger.warn(error.message);
    return error;
  }
}
