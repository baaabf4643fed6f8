import { messageOf } from '@heddle/core';
import { delayAfter } from '@heddle/internal';
import type { Runtime } from '../containers/runtime';
import { ListenerProviderError } from '../processing/processor';
import { sleep } from '../support/waiting';

/** A connection that has served this long counts as recovered, even if no receive has ended on it. */
const STABLE_AFTER = 1000;

/** Paces and reports the attempts to reconnect, which all consumers share. Each attempt is an *epoch*. */
export class Recovery {
  epoch = 0;
  lastError: string | undefined;
  #failures = 0;
  #waits = 0;
  #attachedAt: number | undefined;
  #nextAttemptAt = 0;

  constructor(private readonly runtime: Runtime) {}

  /** Reports a failure and schedules the next attempt. */
  failed(thrown: unknown, running: boolean): void {
    const { reporter, settings, dispatcher } = this.runtime;
    const now = performance.now();
    if (this.#attachedAt !== undefined && now - this.#attachedAt >= STABLE_AFTER) this.proved();
    // What worked a moment ago is tried again at once.
    const first = this.#failures++ === 0;
    const delay = first && this.#attachedAt !== undefined ? 0 : delayAfter(++this.#waits, settings.recoveryBackOff);
    const error = thrown instanceof ListenerProviderError ? thrown.cause : thrown;
    this.epoch++;
    this.#attachedAt = undefined;
    this.#nextAttemptAt = now + delay;
    this.lastError = messageOf(error);
    dispatcher.destinations.forgetAll();

    const next = running ? `tries again in ${delay} ms` : 'is stopped';
    reporter.log(first ? 'error' : 'debug', `cannot consume, and ${next}`, { error });
    reporter.toExceptionListener(error);
    if (error === thrown) reporter.toErrorHandler(error);
  }

  /** A consumer has been created. */
  attached(): void {
    if (this.#attachedAt === undefined && this.#failures > 0) this.runtime.reporter.log('info', 'has reconnected');
    this.#attachedAt ??= performance.now();
    this.lastError = undefined;
  }

  /** A receive has ended well, so the next failure begins a new outage. */
  proved(): void {
    this.#failures = this.#waits = 0;
  }

  /** Makes the next attempt due now. */
  reset(): void {
    this.proved();
    this.#nextAttemptAt = 0;
  }

  /** Resolves when the next attempt is due, or `signal` aborts. Gives no promise if it is due already. */
  due(signal: AbortSignal): Promise<void> | undefined {
    const wait = this.#nextAttemptAt - performance.now();
    // Even a wait of 0 must let the event loop turn, or a provider that fails without I/O would starve it.
    return wait > 0 || (this.#waits > 0 && this.#attachedAt === undefined)
      ? sleep(Math.max(wait, 0), signal)
      : undefined;
  }
}
