import type { ConfigTree } from '../sources/tree';
import type { StandardSchema } from './standard-schema';
import { undoCoercion } from './coercion';
import { type LeafReading, SchemaInput } from './schema-input';
import { type ValueIssue, type ConversionResult, startsWith } from './result';

/**
 * Validates `tree`. The schema sees each value as it was given. Where it refuses one, it is offered whatever else the
 * text strictly spells, so `z.string()` gets "8080" and `z.number()` gets 8080.
 */
export async function convertBySchema(tree: ConfigTree, schema: StandardSchema): Promise<ConversionResult> {
  const input = new SchemaInput(tree, schema);
  let outcome = await rereadRefusedLeaves(input);
  if (outcome.issues) outcome = await rereadRefusedSections(input, outcome);
  if (!outcome.issues) outcome = await undoCoercion(input, outcome.value);
  if (outcome.issues) return outcome;
  const opened = input.opened();
  return opened ? undoCoercion(opened, outcome.value) : outcome;
}

async function rereadRefusedLeaves(input: SchemaInput): Promise<ConversionResult> {
  const refusals = new Map<LeafReading, ValueIssue[]>();
  for (;;) {
    const outcome = await input.validate();
    let changed = false;
    for (const choice of outcome.issues ? input.choices : []) {
      const issue = outcome.issues?.find(({ path }) => startsWith(path, choice.path));
      const refused = refusals.get(choice) ?? [];
      if (!issue || refused.length === choice.readings.length) continue;
      refusals.set(choice, refused);
      const next = refused.push(issue);
      choice.chosen = choice.readings[next < choice.readings.length ? next : mostTelling(refused, choice)];
      changed = true;
    }
    if (!changed) return outcome;
  }
}

/** "Must be at least 1", or the fault of one item, helps more than "expected a number, received a string". */
function mostTelling(refusals: readonly ValueIssue[], choice: LeafReading): number {
  const rightType = refusals.findIndex(({ isWrongType, path }) => !isWrongType || path.length > choice.path.length);
  return Math.max(rightType, 0);
}

/** A refused union names no field, so all text in it that spells a number or a boolean is offered as one, together. */
async function rereadRefusedSections(input: SchemaInput, refusal: ConversionResult): Promise<ConversionResult> {
  let outcome = refusal;
  for (const { path: section } of refusal.issues ?? []) {
    const inside = input.choices.filter(({ path }) => path.length > section.length && startsWith(path, section));
    if (inside.length === 0) continue;
    const before = inside.map(({ chosen }) => chosen);
    for (const choice of inside) choice.chosen = choice.readings.find(isNumberOrBoolean) ?? choice.chosen;
    const attempt = await input.validate();
    const stillRefused = attempt.issues?.some(({ path }) => startsWith(path, section) || startsWith(section, path));
    if (stillRefused) inside.forEach((choice, index) => (choice.chosen = before[index]));
    else outcome = attempt;
  }
  return outcome;
}

function isNumberOrBoolean(reading: unknown): boolean {
  return typeof reading === 'number' || typeof reading === 'boolean';
}
