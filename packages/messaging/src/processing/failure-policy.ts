/**
 * Where a failure came from.
 *
 * - `listener`: the listener, its reply or its transaction. Another attempt may succeed.
 * - `message`: the message itself, which is too large, say. No attempt can succeed.
 * - `database`: a transaction or the inbox failed before the message was looked at.
 * - `broker`: the session failed while it committed, so the outcome is unknown.
 */
export type FailureCause = 'listener' | 'message' | 'database' | 'broker';

/** What happened to an attempt. */
export interface AttemptFailure {
  readonly cause: FailureCause;
  /** How many attempts have failed, this one included. */
  readonly attempts: number;
  /** Whether the listener had acknowledged the message before it failed. */
  readonly acknowledged: boolean;
}

export interface FailurePolicy {
  /** Whether the acknowledge mode lets a failed message come again. */
  readonly redelivers: boolean;
  /** Undefined if failed messages are neither counted nor dead-lettered. */
  readonly maxAttempts: number | undefined;
}

/**
 * What to do with a failed message. `retry` tries again after a back-off, and `release` has the broker deliver it
 * again at once. `reconnect` releases it by giving up the session, for recovery to replace.
 */
export type FailureDecision = 'acknowledge' | 'retry' | 'release' | 'dead-letter' | 'reconnect';

export function decide({ cause, attempts, acknowledged }: AttemptFailure, policy: FailurePolicy): FailureDecision {
  if (isOutage(cause)) return 'reconnect';
  if (cause === 'message') return 'dead-letter';
  const canComeAgain = policy.redelivers && !acknowledged;
  if (policy.maxAttempts === undefined) return canComeAgain ? 'release' : 'acknowledge';
  return canComeAgain && !isExhausted(attempts, policy) ? 'retry' : 'dead-letter';
}

/**
 * Whether a failure is one for recovery and not for a retry. Counting attempts would dead-letter the whole queue while
 * a database is down, and only a new session can find out whether a commit took effect.
 */
export function isOutage(cause: FailureCause): boolean {
  return cause === 'database' || cause === 'broker';
}

export function isExhausted(attempts: number, { maxAttempts = Infinity }: FailurePolicy): boolean {
  return attempts >= maxAttempts;
}
