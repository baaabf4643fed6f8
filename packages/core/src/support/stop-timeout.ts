import { Cancellation, HeddleError } from '@heddle/internal';

/** The time limit on each step of a shutdown. Work that exceeds it is named in a warning and no longer awaited. */
export class StopTimeout {
  constructor(
    /** In milliseconds, or Infinity. */
    readonly timeout: number,
    private readonly warn: (message: string) => void,
  ) {}

  /** Starts the clock for a step of several waits. `unfinished` names what is still running when the time is up. */
  start(unfinished: () => string): Cancellation {
    return new Cancellation().cancelAfter(this.timeout, () => this.giveUp(unfinished()));
  }

  /** Waits for one piece of work, which has the whole time to itself. */
  async waitFor(work: Promise<unknown>, what: string): Promise<void> {
    const timeLimit = this.start(() => what);
    await finishesBefore(work, timeLimit).finally(() => timeLimit.clearTimeLimits());
  }

  /** Warns that the shutdown goes on without `unfinished`, and returns the error to abort its signal with. */
  giveUp(unfinished: string): HeddleError {
    const error = new HeddleError(
      'STOP_TIMEOUT',
      `Not finished after ${this.timeout} ms, so shutdown goes on without: ${unfinished}`,
    );
    this.warn(error.message);
    return error;
  }
}

/** Whether `work` finishes before `cancellation`. It rejects if the work fails in time; a later failure is ignored. */
export async function finishesBefore(work: Promise<unknown>, cancellation: Cancellation): Promise<boolean> {
  try {
    await cancellation.race(work);
    return true;
  } catch (error) {
    if (cancellation.reason && error === cancellation.reason) return false;
    throw error;
  }
}
