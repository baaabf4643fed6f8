/** What a constraint has looked at while it judged a made-up request. */
export interface ConstraintReads {
  filter: boolean;
  ancestors: boolean;
}

/**
 * Runs a constraint to learn how it will judge a request. Gives undefined if the answer cannot be relied on: it looked
 * at who asks, it threw, or it refused for a reason outside the request.
 */
export function probeConstraint(judge: (reads: ConstraintReads) => unknown): boolean | undefined {
  const reads = { filter: false, ancestors: false };
  try {
    const accepted = Boolean(judge(reads));
    return reads.ancestors || (!accepted && !reads.filter) ? undefined : accepted;
  } catch {
    // A constraint may use parts of a request that exist only in a real resolution, where it will be asked again.
    return undefined;
  }
}
