import { isDeepStrictEqual, types } from 'node:util';
import { isPlainObject, MAX_DEPTH, type KeyPath } from '../sources/tree';
import type { LeafReading, SchemaInput } from './schema-input';
import type { ValueIssue, ConversionResult } from './result';
import { readBigInt, readBoolean, readNumber } from './text';

/**
 * Checks what a schema accepted for JavaScript's loose conversions, which coercing schemas apply: "false" to true,
 * "" to 0, true to 1. Each is put right where the text has a strict meaning, and refused where it has none.
 */
export async function undoCoercion(input: SchemaInput, accepted: unknown): Promise<ConversionResult> {
  let value = accepted;
  const issues: ValueIssue[] = [];
  for (const choice of input.choices) {
    const better = await strictResult(input, choice, value);
    if (better) value = better.value;
    const expected = await looseType(input, choice, at(value, choice.path));
    if (expected) issues.push({ path: choice.path, message: `expected ${expected}`, isOwn: true });
  }
  return issues.length > 0 ? { issues } : { value };
}

/** Switches `choice` from text to the boolean or number that it spells, if the schema misread the text. */
async function strictResult(
  input: SchemaInput,
  choice: LeafReading,
  value: unknown,
): Promise<{ value: unknown } | undefined> {
  if (typeof choice.chosen !== 'string') return undefined;
  const output = at(value, choice.path);
  const strict = typeof output === 'number' ? readNumber(choice.chosen) : readBoolean(choice.chosen);
  if (strict === undefined || strict === output || output === choice.chosen) return undefined;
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
