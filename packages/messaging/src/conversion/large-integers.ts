import { randomUUID } from 'node:crypto';

/** The smallest integer that a number may fail to hold has 16 digits. */
const SIXTEEN_DIGITS = /\d{16}/;
const INTEGER = /^-?\d+$/;

/** Whether valid JSON has an integer whose digits `JSON.parse` does not keep. */
export function hasRoundedInteger(json: string): boolean {
  if (!SIXTEEN_DIGITS.test(json)) return false;
  for (const [digits] of largeIntegersIn(json)) if (String(Number(digits)) !== digits) return true;
  return false;
}

/** `JSON.parse` that gives a bigint for each integer outside the safe range of a number. */
export function parseWithBigInts(json: string): unknown {
  // Parsed as it is first, since quoting a number could make invalid JSON valid.
  const rounded: unknown = JSON.parse(json);
  if (!SIXTEEN_DIGITS.test(json)) return rounded;
  // Node.js 20 shows a reviver no source text, so the digits travel as a string, under a prefix that no sender knows.
  const prefix = randomUUID();
  let quoted = '';
  let end = 0;
  for (const { index, 0: digits } of largeIntegersIn(json)) {
    quoted += `${json.slice(end, index)}"${prefix}${digits}"`;
    end = index + digits.length;
  }
  return JSON.parse(quoted + json.slice(end), (_key, value: unknown) =>
    typeof value === 'string' && value.startsWith(prefix) ? BigInt(value.slice(prefix.length)) : value,
  );
}

/** `JSON.stringify` that writes each bigint as an integer. */
export function stringifyWithBigInts(payload: unknown): string | undefined {
  let prefix: string | undefined;
  const json = JSON.stringify(payload, (_key, value: unknown) =>
    typeof value === 'bigint' ? `${(prefix ??= randomUUID())}${value}` : value,
  );
  return prefix === undefined ? json : json.replace(new RegExp(`"${prefix}(-?\\d+)"`, 'g'), '$1');
}

function* largeIntegersIn(json: string): Generator<RegExpExecArray> {
  const quoteOrNumber = /"|-?\d[\d.eE+-]*/g;
  for (let token; (token = quoteOrNumber.exec(json));) {
    const text = token[0];
    if (text === '"') quoteOrNumber.lastIndex = endOfString(json, token.index);
    else if (text.length >= 16 && INTEGER.test(text) && !Number.isSafeInteger(Number(text))) yield token;
  }
}

/** A loop, since a regular expression runs out of stack on a string with millions of escapes. */
function endOfString(json: string, start: number): number {
  let index = start + 1;
  while (index < json.length && json[index] !== '"') index += json[index] === '\\' ? 2 : 1;
  return index + 1;
}
