import { type BackOff, delayAfter, sleep } from '@heddle/internal';
import type { Message } from '../provider/message';
import type { ProviderError } from '../provider/provider-error';
import type { Attempt, ConsumerSession, HeldMessage } from './attempt';
import type { DeadLetterSender } from './dead-letter';
import type { FailureCause, FailureDecision } from './failure-policy';
import { type FailureRecord, FailureTracker, recordOf } from './failure-tracker';

export interface RetrySettings {
  readonly backOff: BackOff | undefined;
  /** Whether the broker can hold a message back for its retry. If not, the message waits in its consumer. */
  waitsInBroker(): boolean;
}

interface DecidedFailure {
  readonly decision: FailureDecision;
  readonly cause: FailureCause;
  readonly error: unknown;
}

/** Tells the broker the outcome of an attempt, and remembers the failures of the messages that go back to it. */
export class Settlement {
  readonly #tracker = new FailureTracker();

  constructor(
    private readonly retry: RetrySettings,
    private readonly deadLetters: DeadLetterSender,
  ) {}

  /** Takes charge of a received message, with the failures that it had on earlier deliveries. */
  hold(message: Message, session: ConsumerSession, signal: AbortSignal): HeldMessage {
    return { message, session, signal, lastFailure: this.#tracker.take(message) };
  }

  /** Acknowledges or commits, once the listener's sends have finished. Gives a promise only if it must wait. */
  afterSuccess(attempt: Attempt): Promise<unknown> | undefined {
    return attempt.scope.end('returned')?.then(() => commit(attempt)) ?? commit(attempt);
  }

  /** Rolls back and carries out the decision. Rejects if the session should be given up. */
  async afterFailure({ held, number }: Attempt, failure: DecidedFailure): Promise<'settled' | 'try again'> {
    const { message, session, lastFailure: earlier } = held;
    const { acknowledger } = session;
    const record = (held.lastFailure = recordOf(number, failure.error));
    try {
      if (failure.decision === 'reconnect') throw failure.error;
      if (acknowledger.session.transacted) await acknowledger.session.rollback();
      switch (failure.decision) {
        case 'acknowledge':
          await acknowledger.consume(message);
          return 'settled';
        case 'release':
          await this.#release(held);
          return 'settled';
        case 'dead-letter':
          await this.deadLetters.move(message, acknowledger, record);
          return 'settled';
        case 'retry':
          return await this.#retry(held, record);
      }
    } catch (fault) {
      // An outage is not the message's fault, so a failure that coincides with one does not count against it.
      const lost = session.disconnected || (fault as Partial<ProviderError> | undefined)?.code === 'CONNECTION_LOST';
      this.#tracker.keep(message, lost || failure.cause === 'database' ? earlier : record);
      throw fault;
    }
  }

  /** For a message whose last attempt failed on an earlier delivery, as did its move. The listener does not run again. */
  async resumeDeadLetter({ message, session, lastFailure }: HeldMessage): Promise<void> {
    try {
      await this.deadLetters.move(message, session.acknowledger, lastFailure!);
    } catch (fault) {
      this.#tracker.keep(message, lastFailure);
      throw fault;
    }
  }

  async #retry(held: HeldMessage, { attempts }: FailureRecord): Promise<'settled' | 'try again'> {
    const { message, session, signal } = held;
    const delay = delayAfter(attempts, this.retry.backOff);
    if (this.retry.waitsInBroker()) {
      await session.acknowledger.retry(message, delay);
      return 'settled';
    }
    await sleep(delay, signal);
    if (!signal.aborted && !session.disconnected) return 'try again';
    await this.#release(held);
    return 'settled';
  }

  #release({ message, session, lastFailure }: HeldMessage): Promise<void> {
    // Recorded first, since another consumer may have the message before `release` resolves.
    if (!session.disconnected) this.#tracker.keep(message, lastFailure);
    return session.acknowledger.release(message);
  }
}

function commit(attempt: Attempt): Promise<unknown> | undefined {
  attempt.committing = true;
  return attempt.held.session.acknowledger.afterSuccess(attempt.message)?.then(() => attempt.scope.complete(true));
}
