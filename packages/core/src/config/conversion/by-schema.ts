import { addTo } from '../sources/keys';
import type { ConfigTree, KeyPath } from '../sources/tree';
import type { StandardSchema } from './standard-schema';
import { undoCoercion } from './coercion';
import { type LeafReading, SchemaInput } from './schema-input';
import { type ValueIssue, type ConversionResult } from './result';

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
    const issuesWithin = groupByAncestors(outcome.issues ?? []);
    let changed = false;
    for (const choice of outcome.issues ? input.choices : []) {
      const issue = issuesWithin(choice.path)[0];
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
  const choicesWithin = groupByAncestors(input.choices);
  const refused = new Map(refusal.issues?.map(({ path }) => [path.join('\0'), path]));
  const sections = Array.from(refused.values(), (section) => ({
    section,
    inside: choicesWithin(section).filter(({ path }) => path.length > section.length),
  }));
  const before = new Map(sections.flatMap(({ inside }) => inside.map((choice) => [choice, choice.chosen] as const)));
  if (before.size === 0) return refusal;
  for (const choice of before.keys()) choice.chosen = choice.readings.find(isNumberOrBoolean) ?? choice.chosen;
  const attempt = await input.validate();
  if (!attempt.issues) return attempt;

  // A section that is refused either way goes back to its text, so that its problem is about what was written.
  const issuesWithin = groupByAncestors(attempt.issues);
  for (const { section, inside } of sections) {
    if (issuesWithin(section).length > 0) for (const choice of inside) choice.chosen = before.get(choice);
  }
  return input.validate();
}

function isNumberOrBoolean(reading: unknown): boolean {
  return typeof reading === 'number' || typeof reading === 'boolean';
}

/** Indexes `items`, and gives a function that finds those whose paths start with a given one. */
function groupByAncestors<T extends { path: KeyPath }>(items: readonly T[]): (path: KeyPath) => readonly T[] {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    let key = '';
    addTo(groups, key, item);
    for (const name of item.path) addTo(groups, (key += `\0${name}`), item);
  }
  return (path) => groups.get(path.map((name) => `\0${name}`).join('')) ?? [];
}
