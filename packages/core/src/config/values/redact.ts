const MASK = '***';
/** Shorter words match parts of values by chance too often. */
const MIN_FRAGMENT = 4;

/**
 * Takes configuration values out of a schema's message. Any value may be a secret, and a message may quote it whole,
 * trimmed, escaped, in another case or in part. `own` are the values that the message is about; `nearby` are the rest
 * of what the schema saw.
 */
export function redact(message: string, own: readonly string[], nearby: readonly string[]): string {
  // The stock wording of valibot, zod 3 and arktype ends with the value. Zod 4 names only its type there.
  let text = message
    .replace(/,? (but )?received (?!(string|number|boolean|bigint|array|object|null|undefined|NaN)$).*/s, '')
    .replace(/: Received .*| \(was .*/s, '')
    .replace(/\s+/g, ' ');

  const values = [...own, ...nearby.filter(({ length }) => length >= MIN_FRAGMENT)]
    .map((value) => value.replace(/\s+/g, ' ').trim().toLowerCase())
    .filter((value) => value !== '')
    .sort((a, b) => b.length - a.length);
  // Compiling a pattern for each of thousands of values is slow, and plain ASCII can be ruled out without one.
  const lowered = text.toLowerCase();
  const mayOccur = (value: string) => lowered.includes(value) || (value.length <= text.length && /[^ -~]/.test(value));
  for (const value of values.filter(mayOccur)) {
    const literal = value.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
    const pattern = value.length < MIN_FRAGMENT ? `(?<![\\p{L}\\d])${literal}(?![\\p{L}\\d])` : literal;
    text = text.replace(new RegExp(pattern, 'giu'), MASK);
  }
  const isFragment = (word: string) =>
    word.length >= MIN_FRAGMENT && values.some((value) => value.includes(word.toLowerCase()));
  return text.replace(/[\p{L}\d]+/gu, (word) => (isFragment(word) ? MASK : word));
}
