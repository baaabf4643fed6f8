import { isDeepStrictEqual, types } from 'node:util';
import { MAX_DEPTH } from '../sources/limits';
import { isPlainObject, type KeyPath } from '../sources/tree';
import type { LeafReading, SchemaInput } from './schema-input';
import type { ValueIssue, ConversionResult } from './result';
import { readBigInt, readBoolean, readNumber } from './text';

/**
 * Checks what a schema accepted for JavaScript's loose conversions, which coercing schemas apply: "false" to true,
 * "" to 0, true to 1. Each is put right where the text has a strict meaning, and refused where it has none.
 */
export async function undoCoercion(input: SchemaInput, accepted: unknown): Promise<ConversionResult> {
  let value = await withStrictFlags(input, accepted);
  const issues: ValueIssue[] = [];
  const textOnly = await refusedAsStrict(input, value);
  for (const choice of input.choices) {
    const better = textOnly.has(choice) ? undefined : await strictResult(input, choice, value);
    if (better) value = better.value;
    const expected = await looseType(input, choice, at(value, choice.path));
    if (expected) issues.push({ path: choice.path, message: `expected ${expected}`, isOwn: true });
  }
  return issues.length > 0 ? { issues } : { value };
}

/** Puts right all the booleans that are plainly misread in one run of the schema, where a run for each is quadratic. */
async function withStrictFlags(input: SchemaInput, value: unknown): Promise<unknown> {
  const misread = input.choices.filter(
    ({ chosen, path }) => typeof chosen === 'string' && readBoolean(chosen) === false && at(value, path) === true,
  );
  if (misread.length < 2) return value;
  const texts = misread.map(({ chosen }) => chosen);
  for (const choice of misread) choice.chosen = false;
  const outcome = await input.validate();
  if (!outcome.issues && misread.every(({ path }) => at(outcome.value, path) === false)) return outcome.value;
  misread.forEach((choice, index) => (choice.chosen = texts[index]));
  return value;
}

/** The texts that the schema takes only as text, found in one run for the same reason. */
async function refusedAsStrict(input: SchemaInput, value: unknown): Promise<Set<LeafReading>> {
  const doubtful = input.choices.filter((choice) => strictReading(choice, value) !== undefined);
  if (doubtful.length < 2) return new Set();
  const texts = doubtful.map(({ chosen }) => chosen);
  for (const choice of doubtful) choice.chosen = strictReading(choice, value);
  const { issues = [] } = await input.validate();
  doubtful.forEach((choice, index) => (choice.chosen = texts[index]));
  const refused = new Set(issues.filter(({ isWrongType }) => isWrongType).map(({ path }) => path.join('\0')));
  return new Set(doubtful.filter(({ path }) => refused.has(path.join('\0'))));
}

/** The boolean or number that `choice` spells, if the schema's output has something else in its place. */
function strictReading({ chosen, path }: LeafReading, value: unknown): number | boolean | undefined {
  if (typeof chosen !== 'string') return undefined;
  const output = at(value, path);
  const strict = typeof output === 'number' ? readNumber(chosen) : readBoolean(chosen);
  return strict === output || output === chosen ? undefined : strict;
}

/** Switches `choice` from text to the boolean or number that it spells, if the schema misread the text. */
async function strictResult(
  input: SchemaInput,
  choice: LeafReading,
  value: unknown,
): Promise<{ value: unknown } | undefined> {
  const strict = strictReading(choice, value);
  if (strict === undefined) return undefined;
  const output = at(value, choice.path);
  const outcome = await input.suppose(choice, strict);
  if (outcome.issues) return undefined;

  let misread = typeof output === typeof strict && at(outcome.value, choice.path) === strict;
  if (!misread && strict === false && !isDeepStrictEqual(outcome.value, value)) {
    // A transform has moved the result out of sight. It is wrong if "true" would have given the same.
    const opposite = await input.suppose(choice, 'true');
    misread =
      !opposite.issues &&
      (isDeepStrictEqual(opposite.value, value) || hasFlagAsIfTrue(value, opposite.value, outcome.value));
  }
  if (!misread) return undefined;
  choice.chosen = strict;
  return outcome;
}

/** Looks at booleans alone, as results that also hold a new function or the time are never equal as a whole. */
function hasFlagAsIfTrue(result: unknown, ifTrue: unknown, ifFalse: unknown, depth = 0): boolean {
  if (typeof result === 'boolean') return result === ifTrue && !result === ifFalse;
  if (!isPlainObject(result) || result === ifFalse || depth > MAX_DEPTH) return false;
  return Object.keys(result).some((key) =>
    hasFlagAsIfTrue(result[key], at(ifTrue, [key]), at(ifFalse, [key]), depth + 1),
  );
}

/** The type that the schema wanted, if it got `output` only by a loose conversion. */
async function looseType(input: SchemaInput, choice: LeafReading, output: unknown): Promise<string | undefined> {
  const { chosen, readings, path } = choice;
  if (typeof chosen === 'string') {
    if (Number.isNaN(output) || ((output === 0 || output === 0n) && chosen.trim() === '')) return 'a number';
    const isRounded = output === Number(chosen) && readBigInt(chosen) !== undefined && !Number.isSafeInteger(output);
    if (isRounded) return 'a number below 2^53';
    // `new Date` guesses that the month comes first.
    const isAmbiguous = /^\s*\d\d?[-/.]\d\d?[-/.]/.test(chosen);
    if (isAmbiguous && types.isDate(output) && +output === Date.parse(chosen)) return 'a date';
    if (output !== true || readBoolean(chosen) !== undefined) return undefined;
    const outcome = await input.suppose(choice, 'false');
    return !outcome.issues && at(outcome.value, path) === true ? 'true or false' : undefined;
  }
  const wasReread = chosen !== readings[0] && (typeof chosen === 'boolean' || Array.isArray(chosen));
  if (!wasReread) return undefined;
  if (output === Number(chosen)) return 'a number';
  return output instanceof Date ? 'a date' : undefined;
}

function at(value: unknown, path: KeyPath): unknown {
  return path.reduce((inner, key) => (inner as Record<string, unknown> | null | undefined)?.[key], value);
}
