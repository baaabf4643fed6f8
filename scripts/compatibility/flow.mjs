// Which change breaks a program depends on the way that a value flows. What users receive may only become more
// specific, and what they supply may only become more general. A function's parameters flow against the function.
export const RECEIVED = 'received';
export const SUPPLIED = 'supplied';
export const BOTH_FLOWS = [RECEIVED, SUPPLIED];

export const opposite = (flow) => (flow === RECEIVED ? SUPPLIED : RECEIVED);

/** Turns `[released, current]` into `[source, target]` of the assignment that must stay valid, and back again. */
export const alongFlow = (flow, first, second) => (flow === SUPPLIED ? [first, second] : [second, first]);

/** A list of one breaking change. `path` leads from the type that is being compared to the part that changed. */
export const breaking = (text, path = '') => [{ path, text }];

export const within = (step, changes) => changes.map(({ path, text }) => ({ path: step + path, text }));

/** The shortest of the lists that `compare` gives for the candidates. It stops at the first empty one. */
export function bestMatch(candidates, compare) {
  let best;
  for (const candidate of candidates) {
    const changes = compare(candidate);
    if (changes.length === 0) return changes;
    if (!best || changes.length < best.length) best = changes;
  }
  return best;
}
