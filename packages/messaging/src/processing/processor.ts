import { delayAfter } from '@heddle/internal';
import type { Runtime } from '../containers/runtime';
import { redelivers } from '../containers/settings';
import { isFaultOf } from '../conversion/payload';
import type { Message } from '../provider/message';
import { ProviderError } from '../provider/provider-error';
import { sleep } from '../support/waiting';
import { Attempt, type Channel } from './attempt';
import { deadLetter } from './dead-letter';
import { FailureLedger, type FailureRecord, recordOf } from './failure-ledger';

/** A provider error that the listener threw. It has been reported and its message settled. */
export class ListenerProviderError extends Error {
  constructor(override readonly cause: ProviderError) {
    super(cause.message);
  }
}

/** Takes a message from its receipt to its settlement: acknowledged, given back for another attempt, or dead-lettered. */
export class Processor {
  readonly #ledger = new FailureLedger();

  constructor(private readonly runtime: Runtime) {}

  /** `signal` cuts short a wait between attempts. It rejects if the session should be given up. */
  async process(message: Message, channel: Channel, signal: AbortSignal): Promise<void> {
    const { counters, settings } = this.runtime;
    const { acknowledger } = channel;
    let record = this.#ledger.take(message);
    counters.inFlight++;
    try {
      const acknowledging = acknowledger.beforeListener(message);
      if (acknowledging) await acknowledging;
      // Its last attempt failed earlier, and so did the move. The listener need not run again.
      if (record && record.attempts >= (settings.maxAttempts ?? Infinity)) {
        return await this.#keepIfFails(message, record, deadLetter(this.runtime, acknowledger, message, record));
      }
      for (;;) {
        const number = Math.max(record?.attempts ?? 0, message.failures ?? 0) + 1;
        const attempt = new Attempt(this.runtime, channel, message, number);
        let committing = false;
        try {
          await attempt.run();
          const sending = attempt.scope.end('returned');
          if (sending) await sending;
          committing = true;
          const commit = acknowledger.afterSuccess(message);
          if (commit) await commit.then(() => attempt.scope.complete(true));
          counters[attempt.duplicate ? 'duplicates' : 'processed']++;
          return;
        } catch (error) {
          const failure = { message, channel, signal, attempt, error, committing, record: recordOf(number, error) };
          if (!(await this.#afterFailure(failure, record))) return;
          record = failure.record;
        }
      }
    } finally {
      counters.inFlight--;
    }
  }

  /** Tells whether to try again here. If not, the message has been settled. */
  async #afterFailure(failure: Failure, earlier: FailureRecord | undefined): Promise<boolean> {
    const { message, channel, error } = failure;
    const { kind, maxAttempts } = this.runtime.settings;
    if (failure.attempt.blockedByDatabase && !isFaultOf(message, error)) {
      // Recovery waits for the database. Counting attempts would dead-letter the whole queue while it is down.
      this.#ledger.keep(message, earlier);
      await failure.attempt.scope.end('failed');
      throw error;
    }
    this.runtime.counters.failed++;
    let again: boolean;
    try {
      await this.#undo(failure);
      again = await this.#settle(failure);
    } catch (fault) {
      // An outage is not the message's doing, so a failure that coincides with one is not held against it.
      const outage = channel.cutOff || (fault as Partial<ProviderError> | undefined)?.code === 'CONNECTION_LOST';
      this.#ledger.keep(message, outage ? earlier : failure.record);
      throw fault;
    }
    // With attempts to count, the error is the message's affair, and a reconnect could lose a subscription's backlog.
    if (error instanceof ProviderError && kind === 'default' && maxAttempts === undefined) {
      throw new ListenerProviderError(error);
    }
    return again;
  }

  async #undo({ message, channel, attempt, error, committing }: Failure): Promise<void> {
    const { session } = channel.acknowledger;
    await attempt.scope.end('failed');
    await attempt.scope.complete(false);
    // The outcome of the commit is unknown, and only a new session can find out.
    if (committing && error instanceof ProviderError) throw error;
    this.runtime.reporter.failure('failed on a message', error, message);
    if (session.transacted) await session.rollback();
  }

  async #settle(failure: Failure): Promise<boolean> {
    const { message, channel, attempt, error, record } = failure;
    const { acknowledger } = channel;
    const { maxAttempts, acknowledgement } = this.runtime.settings;
    const comesAgain = redelivers(acknowledgement) && !attempt.acknowledgedByListener;
    const exhausted = maxAttempts !== undefined && (!comesAgain || record.attempts >= maxAttempts);
    if (exhausted || isFaultOf(message, error)) await deadLetter(this.runtime, acknowledger, message, record);
    else if (!comesAgain) await acknowledger.consume(message);
    else if (maxAttempts !== undefined) return this.#backOff(failure);
    else await this.#giveBack(failure);
    return false;
  }

  async #backOff(failure: Failure): Promise<boolean> {
    const { message, channel, signal, record } = failure;
    const { retryBackOff, connectionFactory } = this.runtime.settings.options;
    const delay = delayAfter(record.attempts, retryBackOff);
    if (connectionFactory.capabilities.delayedRetry) {
      await channel.acknowledger.retry(message, delay);
      return false;
    }
    await sleep(delay, signal);
    if (!signal.aborted && !channel.cutOff) return true;
    await this.#giveBack(failure);
    return false;
  }

  #giveBack({ message, channel, record }: Failure): Promise<void> {
    // Written first, since another consumer may have the message before `release` resolves.
    if (!channel.cutOff) this.#ledger.keep(message, record);
    return channel.acknowledger.release(message);
  }

  async #keepIfFails(message: Message, record: FailureRecord, move: Promise<void>): Promise<void> {
    try {
      await move;
    } catch (error) {
      this.#ledger.keep(message, record);
      throw error;
    }
  }
}

interface Failure {
  readonly message: Message;
  readonly channel: Channel;
  readonly signal: AbortSignal;
  readonly attempt: Attempt;
  readonly error: unknown;
  /** Whether the listener had succeeded, and it was the session's commit that failed. */
  readonly committing: boolean;
  readonly record: FailureRecord;
}
