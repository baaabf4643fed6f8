import { checkOptions, HeddleError, oneOf, type Rules } from '@heddle/internal';
import { refusedInputs } from './conversion/refused-input';
import type { StandardSchema } from './conversion/standard-schema';

/** A schema that reads a length of time, and gives it in milliseconds. */
export interface DurationSchema extends StandardSchema<number> {
  /**
   * Reads one duration, and throws `INVALID_PROPERTY` if it is none. For a field of another library's schema:
   * `z.string().transform(duration.parse)`.
   */
  readonly parse: (value: unknown) => number;
}

/** How `duration(options)` reads a value. */
export interface DurationOptions {
  /** The unit of a number that has none. Default `ms`. */
  readonly unit?: 'ms' | 's' | 'm' | 'h' | 'd';
}

const RULES: Rules<DurationOptions> = { unit: oneOf('ms', 's', 'm', 'h', 'd') };
const EXPECTED = 'expected a duration, such as 500ms, 30s, 5m, 1h30m or PT1H';

/** Months and years are left out, as they have no fixed length. */
const MILLISECONDS: readonly [name: RegExp, milliseconds: number][] = [
  [/^(ns|nanos(econds?)?)$/, 1e-6],
  [/^([uµμ]s|micros(econds?)?)$/, 1e-3],
  [/^(ms|msecs?|millis(econds?)?)$/, 1],
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hrs?|hours?)$/, 3_600_000],
  [/^(d|days?)$/, 86_400_000],
  [/^(w|weeks?)$/, 604_800_000],
];

const NUMBER = String.raw`(?:\d+(?:\.\d+)?|\.\d+)`;
const BARE = new RegExp(`^${NUMBER}$`);
const TERM = new RegExp(String.raw`(${NUMBER})\s*(\p{L}+)\s*`, 'guy');
const ISO_8601 = new RegExp(
  `^p(?!$)((?:${NUMBER}w)?(?:${NUMBER}d)?)(?:t(?!$)((?:${NUMBER}h)?(?:${NUMBER}m)?(?:${NUMBER}s)?))?$`,
);

/**
 * Reads `500ms`, `30s`, `5m`, `1h30m`, `2 days`, ISO 8601's `PT1H` and `Infinity`, and gives milliseconds:
 * `value('http.timeout', duration)`. A number without a unit is in milliseconds, or as `duration({ unit: 's' })` says.
 */
export const duration: DurationSchema & ((options?: DurationOptions) => DurationSchema) = Object.assign(
  (options: DurationOptions = {}) => {
    checkOptions('duration()', options, RULES);
    return durationSchema(options.unit ?? 'ms');
  },
  durationSchema('ms'),
);

function durationSchema(unit: string): DurationSchema {
  const standard = {
    version: 1,
    vendor: 'heddle',
    validate: (input: unknown) => {
      const value = readDuration(input, unit);
      return value === undefined ? { issues: [{ message: EXPECTED }] } : { value };
    },
  };
  const parse = (input: unknown) => {
    const value = readDuration(input, unit);
    if (value !== undefined) return value;
    const error = new HeddleError('INVALID_PROPERTY', EXPECTED);
    refusedInputs.set(error, input);
    throw error;
  };
  return { '~standard': standard, parse };
}

function readDuration(input: unknown, unit: string): number | undefined {
  if (typeof input === 'number') return input >= 0 ? scaled(input, lengthOf(unit)!) : undefined;
  if (typeof input !== 'string') return undefined;
  const text = input.trim().toLowerCase();
  if (text === 'infinity') return Infinity;
  const iso = ISO_8601.exec(text.replace(',', '.'));
  const total = sumOfTerms(BARE.test(text) ? text + unit : iso ? iso[1]! + (iso[2] ?? '') : text);
  return total !== undefined && total <= Number.MAX_SAFE_INTEGER ? total : undefined;
}

/** Units must fall from term to term, so that a slip such as `1m1m` is refused. */
function sumOfTerms(text: string): number | undefined {
  let [total, read, previous] = [0, 0, Infinity];
  for (const [term, amount, unit] of text.matchAll(TERM)) {
    const length = lengthOf(unit!);
    if (length === undefined || length >= previous) return undefined;
    total += scaled(Number(amount), length);
    read += term.length;
    previous = length;
  }
  return read > 0 && read === text.length ? total : undefined;
}

function lengthOf(unit: string): number | undefined {
  return MILLISECONDS.find(([name]) => name.test(unit))?.[1];
}

/** Drops the error of binary fractions, by which 1.1 s would be 1100.0000000000002 ms. */
function scaled(amount: number, length: number): number {
  const product = amount * length;
  return Number.isInteger(product) ? product : Number(product.toPrecision(15));
}
