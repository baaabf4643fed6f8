import type { WiringProblem } from '../../errors/wiring-error';
import { type ValueIssue, startsWith } from '../conversion/result';
import { isTooLongForList } from '../conversion/text';
import type { KeyView } from '../lookup/key-view';
import { MAX_VALUES } from '../sources/limits';
import { childAt, type ConfigLeaf, type ConfigTree, type KeyPath, leavesOf } from '../sources/tree';
import { variableName } from '../sources/variables';
import type { Misspelling } from './misspellings';
import { redact } from './redact';

const MAX_LINES = 20;
const MAX_CAUSES = 3;

/** `required` are the paths below the key that its schema cannot do without. */
export function missingValue(
  view: KeyView,
  facts: {
    files: readonly string[];
    directiveWarnings: readonly string[];
    misspelt: Misspelling | undefined;
    required: readonly KeyPath[];
    hasSchema: boolean;
  },
): WiringProblem {
  const lines = [`no source sets "${view.key}".`];
  const { misspelt } = facts;
  if (misspelt) lines.push(`"${misspelt.spelling}" from ${misspelt.tree.source} may be a misspelling of it.`);
  // A context that is refused logs no warnings.
  for (const warning of facts.directiveWarnings.slice(0, MAX_CAUSES)) lines.push(`A possible cause: ${warning}`);
  const [below] = view.variablesBelow();
  if (below && !facts.hasSchema)
    lines.push(`${below.name} is set; to read such variables as a subtree, pass a schema.`);

  const paths = facts.required.length > 0 ? facts.required : [[]];
  const variables = new Set(paths.map((path) => variableName([...view.path, ...path])));
  const where = [...facts.files, 'the properties option'].join(' or ');
  lines.push(`Set ${[...variables].join(', ')} in the environment, add the key to ${where}, or give it a default.`);
  return { code: 'MISSING_PROPERTY', message: lines.join('\n') };
}

/** Names each refused key and its source, and never a value. */
export function invalidValue(view: KeyView, tree: ConfigTree, issues: readonly ValueIssue[]): WiringProblem {
  const leaves = leavesOf(tree);
  const all = leaves.flatMap(({ leaf }) => textsOf(leaf));
  const lines = issues.slice(0, MAX_LINES).map((issue) => {
    const own = leaves.filter(({ path }) => startsWith(path, issue.path) || startsWith(issue.path, path));
    const texts = own.flatMap(({ leaf }) => textsOf(leaf));
    const reason = (issue.isOwn ? issue.message : redact(issue.message, texts, all)).replace(/\.$/, '');
    const { found, path } = follow(tree, issue.path);
    const key = [...view.path, ...path];
    if (!found) return `"${key.join('.')}" is not set (${variableName(key)} would set it): ${reason}.`;
    const sources = found.kind === 'leaf' ? [found.source] : [...new Set(own.map(({ leaf }) => leaf.source))];
    const from = sources.length > 0 && sources.length <= 3 ? sources.join('; ') : found.source;
    return `"${key.join('.')}" from ${from} is not valid: ${reason}.${hintFor(reason, found)}`;
  });
  if (issues.length > MAX_LINES) lines.push(`And ${issues.length - MAX_LINES} more.`);
  if (lines.length !== 1) lines.unshift(`"${view.key}" is not valid.`);
  return { code: 'INVALID_PROPERTY', message: [...new Set(lines)].join('\n') };
}

function hintFor(reason: string, tree: ConfigTree): string {
  if (tree.kind === 'leaf' && typeof tree.value === 'string' && isTooLongForList(tree.value)) {
    return ` As a list, it is past the limit of ${MAX_VALUES} values.`;
  }
  if (tree.kind === 'leaf' && tree.caveat) return ` It ${tree.caveat}.`;
  return /expected (a )?date/i.test(reason) ? ' Write it as YYYY-MM-DD, or YYYY-MM-DDThh:mm:ssZ.' : '';
}

/** Whether an issue at `path` is about a key that no source sets. */
export function isUnset(tree: ConfigTree, path: KeyPath): boolean {
  return follow(tree, path).found === undefined;
}

/** Stops at a leaf, since the keys inside JSON text are part of a value. */
function follow(tree: ConfigTree, path: KeyPath): { found: ConfigTree | undefined; path: KeyPath } {
  let found: ConfigTree | undefined = tree;
  for (const [index, key] of path.entries()) {
    if (found?.kind === 'leaf') return { found, path: path.slice(0, index) };
    found = found && childAt(found, key);
  }
  return { found, path };
}

function textsOf({ value, spelling }: ConfigLeaf): string[] {
  if (typeof value === 'string') return [value, ...(value.includes(',') ? value.split(',') : [])];
  if (typeof value === 'number' || typeof value === 'bigint') return [String(value), spelling ?? ''];
  return value instanceof URL || value instanceof Uint8Array ? [value.toString()] : [];
}
