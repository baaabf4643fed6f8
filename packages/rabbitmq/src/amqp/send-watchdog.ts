import { startTimeLimit } from '@heddle/internal';

/**
 * Notices when a session's oldest unanswered send makes no progress for too long. Later sends may be queued behind it,
 * so they are not timed. Nor does their progress count, since one queue can be stuck while others answer.
 */
export class SendWatchdog {
  /** Oldest first. */
  readonly #outstanding = new Set<object>();
  #timer: NodeJS.Timeout | undefined;

  /** `timeout` may be Infinity. `isExcused` is asked when the time is up, and true gives the send another period. */
  constructor(
    private readonly timeout: number,
    private readonly isExcused: () => boolean,
    private readonly onStalled: () => void,
  ) {}

  /** Times `work` until it settles. `subject` identifies it in calls of `progressed`. */
  async watch<T>(subject: object, work: Promise<T>): Promise<T> {
    this.#outstanding.add(subject);
    this.#timer ??= startTimeLimit(this.timeout, () => this.#expire());
    try {
      return await work;
    } finally {
      this.progressed(subject);
      this.#outstanding.delete(subject);
      if (this.#outstanding.size === 0) this.#stopTimer();
    }
  }

  progressed(subject: object): void {
    if (this.#outstanding.values().next().value === subject) this.#timer?.refresh();
  }

  #expire(): void {
    if (this.isExcused()) this.#timer?.refresh();
    else this.onStalled();
  }

  #stopTimer(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }
}
