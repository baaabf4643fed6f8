import type { WiringProblem } from '../../errors/wiring-error';
import { convertBySchema } from '../conversion/by-schema';
import { convertByType } from '../conversion/by-type';
import { discoverShapes } from '../conversion/discover-shapes';
import { validate } from '../conversion/validate';
import { merge } from '../lookup/merge';
import { KeyView } from '../lookup/key-view';
import { isPlainObject, type ConfigLayer, type KeyPath, SourceFault, toValue, treeOf } from '../sources/tree';
import type { StandardSchema } from '../conversion/standard-schema';
import { invalidValue, missingValue } from './value-problems';
import type { ValueRequest } from './value-request';

export type ResolvedValue = { value: unknown } | { problem: WiringProblem };

/** All sources in order of precedence, and the names of the files among them. */
export interface ConfigSources {
  readonly layers: readonly ConfigLayer[];
  readonly files: readonly string[];
}

/** Merges one key or subtree, and converts nothing. */
export function rawValue({ layers }: ConfigSources, key: string): unknown {
  const tree = merge(KeyView.of(key, layers), new Map());
  return tree && toValue(tree);
}

/** Merges, converts and validates one key or subtree. */
export async function resolveValue(
  { layers, files }: ConfigSources,
  { key, schema, default: fallback }: ValueRequest,
  emittedType: unknown,
): Promise<ResolvedValue> {
  const view = withDefault(KeyView.of(key, layers), fallback);
  const tree = merge(view, schema ? await discoverShapes(view, schema) : new Map());
  if (tree) {
    const outcome = schema ? await convertBySchema(tree, schema) : convertByType(tree, emittedType, fallback);
    return outcome.issues ? { problem: invalidValue(view, tree, outcome.issues) } : { value: outcome.value };
  }
  if (fallback !== undefined) return { value: fallback };

  const supplied = schema ? await schemaDefault(schema) : { required: [] };
  if ('value' in supplied) return supplied;
  const siblings = KeyView.of(view.path.slice(0, -1).join('.'), layers).keys();
  return { problem: missingValue(view, { files, siblings, required: supplied.required, hasSchema: !!schema }) };
}

/** An object default is the lowest source of its subtree, so setting one key keeps the defaults of the others. */
function withDefault(view: KeyView, fallback: unknown): KeyView {
  if (!isPlainObject(fallback) || (view.settings().length === 0 && view.variablesBelow().length === 0)) return view;
  try {
    return view.over(treeOf(fallback, 'the default'));
  } catch (error) {
    // A default that refers to itself cannot be merged, but can still stand in for a missing key.
    if (error instanceof SourceFault) return view;
    throw error;
  }
}

/** What the schema gives for a missing key: its own default, or an object of its fields' defaults. */
async function schemaDefault(schema: StandardSchema): Promise<{ value: unknown } | { required: KeyPath[] }> {
  const ofNothing = await validate(schema, undefined);
  // A coercing schema makes the text "undefined" of nothing.
  if (!ofNothing.issues && ofNothing.value !== 'undefined') return ofNothing;
  const ofEmpty = await validate(schema, {});
  if (ofEmpty.issues) return { required: ofEmpty.issues.map(({ path }) => path).filter(({ length }) => length > 0) };
  const { value } = ofEmpty;
  return typeof value === 'object' && value !== null && Object.keys(value).length > 0 ? ofEmpty : { required: [] };
}
