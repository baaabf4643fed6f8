import type { Message } from '../provider/message';
import { ProviderError } from '../provider/provider-error';
import type { ContainerReporter } from '../status/container-reporter';
import type { MessageCounters } from '../status/container-status';
import { Attempt, type AttemptSettings, type ConsumerSession } from './attempt';
import { decide, type FailurePolicy, isExhausted, isOutage } from './failure-policy';
import type { AttemptHandler } from './interceptor';
import type { Settlement } from './settlement';

export interface ProcessorParts {
  readonly attemptSettings: AttemptSettings;
  /** The interceptors, with the listener innermost. */
  readonly chain: AttemptHandler;
  readonly policy: FailurePolicy;
  readonly settlement: Settlement;
  /** Whether a `ProviderError` that the listener throws also counts against the container's connection. */
  readonly reconnectsOnProviderError: boolean;
  readonly reporter: ContainerReporter;
  readonly counters: MessageCounters;
}

/**
 * The path of one message. A `ReceiveLoop` has received it, and a `DispatchStrategy` has chosen when it runs:
 *
 *     receive -> dispatch -> interceptors -> listener -> failure policy -> settle
 */
export class MessageProcessor {
  constructor(private readonly parts: ProcessorParts) {}

  /** Resolves once the message is settled. Rejects if its session should be given up. */
  async process(message: Message, session: ConsumerSession, signal: AbortSignal): Promise<void> {
    const { attemptSettings, chain, policy, settlement, counters } = this.parts;
    const held = settlement.hold(message, session, signal);
    counters.inFlight++;
    try {
      // A step gives a promise only if it must wait, since each `await` costs as much as a step.
      const acknowledging = session.acknowledger.beforeListener(message);
      if (acknowledging) await acknowledging;
      if (held.lastFailure && isExhausted(held.lastFailure.attempts, policy))
        return await settlement.resumeDeadLetter(held);
      for (;;) {
        const attempt = new Attempt(held, attemptSettings);
        try {
          await chain(attempt);
          const committing = settlement.afterSuccess(attempt);
          if (committing) await committing;
          counters[attempt.duplicate ? 'duplicates' : 'processed']++;
          return;
        } catch (error) {
          if ((await this.#afterFailure(attempt, error)) === 'settled') return;
        }
      }
    } finally {
      counters.inFlight--;
    }
  }

  async #afterFailure(attempt: Attempt, error: unknown): Promise<'settled' | 'try again'> {
    const { policy, settlement, reconnectsOnProviderError, reporter, counters } = this.parts;
    const cause = attempt.causeOf(error);
    if (cause !== 'database') counters.failed++;
    await attempt.abort();
    // Reported before the decision, since an errorHandler may still acknowledge the message.
    if (!isOutage(cause)) reporter.failure('failed on a message', error, attempt.message);

    const decision = decide({ cause, attempts: attempt.number, acknowledged: attempt.acknowledgedByListener }, policy);
    const outcome = await settlement.afterFailure(attempt, { decision, cause, error });

    if (reconnectsOnProviderError && error instanceof ProviderError) throw new ListenerProviderError(error);
    return outcome;
  }
}

/** A provider error that the listener threw. It has been reported, and its message settled. */
export class ListenerProviderError extends Error {
  constructor(override readonly cause: ProviderError) {
    super(cause.message);
  }
}
