import { messageOf } from '@heddle/core';
import { type BackOff, delayAfter, sleep } from '@heddle/internal';
import { ListenerProviderError } from '../processing/message-processor';
import type { ContainerReporter } from '../status/container-reporter';

/** A connection that has lasted this many ms counts as recovered, even if no receive has ended on it. */
const STABLE_AFTER = 1000;

/** Paces and reports the attempts to reconnect, which all consumers share. Each attempt is an *epoch*. */
export class Recovery {
  epoch = 0;
  lastError: string | undefined;
  #failures = 0;
  #waits = 0;
  #connectedAt: number | undefined;
  #nextAttemptAt = 0;

  constructor(
    private readonly backOff: BackOff,
    private readonly reporter: ContainerReporter,
  ) {}

  /** Reports a failure and schedules the next attempt. */
  failed(thrown: unknown, running: boolean): void {
    const { reporter } = this;
    const now = performance.now();
    if (this.#connectedAt !== undefined && now - this.#connectedAt >= STABLE_AFTER) this.recovered();
    const first = this.#failures++ === 0;
    // A connection that was working until now is replaced at once.
    const delay = first && this.#connectedAt !== undefined ? 0 : delayAfter(++this.#waits, this.backOff);
    const error = thrown instanceof ListenerProviderError ? thrown.cause : thrown;
    this.epoch++;
    this.#connectedAt = undefined;
    this.#nextAttemptAt = now + delay;
    this.lastError = messageOf(error);

    const next = running ? `tries again in ${delay} ms` : 'is stopped';
    reporter.log(first ? 'error' : 'debug', `cannot consume, and ${next}`, { error });
    reporter.toExceptionListener(error);
    // The error handler has heard of a listener's error already.
    if (error === thrown) reporter.toErrorHandler(error);
  }

  /** A consumer has been opened. The outage is over only once it has proved to work. */
  connected(): void {
    if (this.#connectedAt === undefined && this.#failures > 0) this.reporter.log('info', 'has reconnected');
    this.#connectedAt ??= performance.now();
    this.lastError = undefined;
  }

  /** The connection has proved to work, so the next failure begins a new outage. */
  recovered(): void {
    this.#failures = this.#waits = 0;
  }

  /** Makes the next attempt due now. */
  reset(): void {
    this.recovered();
    this.#nextAttemptAt = 0;
  }

  /** Resolves when the next attempt is due, or `signal` aborts. Gives no promise if it is due already. */
  nextAttempt(signal: AbortSignal): Promise<void> | undefined {
    const wait = this.#nextAttemptAt - performance.now();
    // Even a wait of 0 must let the event loop turn, or a provider that fails without I/O would starve it.
    const isRetry = this.#waits > 0 && this.#connectedAt === undefined;
    return wait > 0 || isRetry ? sleep(Math.max(wait, 0), signal) : undefined;
  }
}
