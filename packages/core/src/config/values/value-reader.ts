import type { WiringProblem } from '../../errors/wiring-error';
import { convertBySchema } from '../conversion/by-schema';
import { convertByType } from '../conversion/by-type';
import { discoverShapes } from '../conversion/discover-shapes';
import type { StandardSchema } from '../conversion/standard-schema';
import { validate } from '../conversion/validate';
import type { KeyShape, KeyShapes } from '../lookup/key-shape';
import { KeyView } from '../lookup/key-view';
import { merge } from '../lookup/merge';
import { type ExpandedLeaf, PlaceholderExpander } from '../lookup/placeholders';
import { type ConfigDiagnostics, SourceFault } from '../sources/diagnostics';
import { type ConfigTree, isPlainObject, type KeyPath, leavesOf, toValue, treeOf } from '../sources/tree';
import type { ConfigSources } from './config-sources';
import { RefusedSources } from './refused-sources';
import { flattenRecords, splitByUse, withoutDirectives } from './schema-fit';
import { UsageAudit } from './usage-audit';
import { invalidValue, isUnset, missingValue } from './value-problems';
import type { ValueRequest } from './value-request';

export type ResolvedValue = { value: unknown } | { problem: WiringProblem };

/** Stands in for a value that a refused file may hold. That file's own problem keeps the context from starting. */
const UNKNOWN: ResolvedValue = { value: undefined };

/** Merges, expands, converts and validates the values of one context, and keeps track of what has been read. */
export class ValueReader {
  private readonly audit: UsageAudit;
  private readonly placeholders: PlaceholderExpander;
  private readonly refused: RefusedSources;

  constructor(
    private readonly sources: ConfigSources,
    private readonly diagnostics: ConfigDiagnostics,
  ) {
    this.audit = new UsageAudit(sources.layers, diagnostics.warn);
    this.placeholders = new PlaceholderExpander(sources.layers, sources.expandsPlaceholders, this.audit);
    this.refused = new RefusedSources(sources.refused);
  }

  /** Merges one key or subtree, and converts nothing. */
  raw(key: string): unknown {
    const view = KeyView.of(key, this.sources.layers);
    const tree = this.merge(view, new Map());
    if (!tree) return void this.audit.onAbsent(view.path);
    const unusable = this.take(leavesOf(tree, view.path));
    if (unusable && 'problem' in unusable) this.diagnostics.report(unusable.problem);
    return unusable ? undefined : toValue(tree);
  }

  async resolve(request: ValueRequest, emittedType: unknown): Promise<ResolvedValue> {
    const { key, schema, default: fallback } = request;
    const view = withDefault(KeyView.of(key, this.sources.layers), fallback);
    const wantsList = emittedType === Array || Array.isArray(fallback);
    const shapes = schema
      ? await discoverShapes(view, schema, this.placeholders.expand)
      : new Map<string, KeyShape>(wantsList ? [[view.key, 'list']] : []);
    const merged = this.merge(view, shapes);
    this.audit.onFieldsRequested(view, shapes, merged);
    if (!merged) return this.resolveAbsent(view, request);

    const tree = schema
      ? await flattenRecords(withoutDirectives(merged, view, shapes), view.path, shapes, schema)
      : merged;
    const result = schema ? await convertBySchema(tree, schema) : convertByType(tree, emittedType, fallback);
    const { taken, dropped } = splitByUse(tree, view.path, shapes, result.issues ? undefined : result.value);
    for (const each of dropped) this.audit.onDropped(each, view.key);
    const unusable = this.take(taken, fallback !== undefined || tree.kind !== 'leaf');
    if (unusable) return unusable;
    if (!result.issues) return { value: result.value };
    const issues = result.issues.filter(
      ({ path }) => !(isUnset(tree, path) && this.refused.maySet([...view.path, ...path])),
    );
    return issues.length > 0 ? { problem: invalidValue(view, tree, issues) } : UNKNOWN;
  }

  /** Warns of the settings that have had no effect on anything that was read. */
  finish(): void {
    this.audit.warnOfUnread();
  }

  private merge(view: KeyView, shapes: KeyShapes): ConfigTree | undefined {
    return merge(view, { shapes, expand: this.placeholders.expand, onIgnored: this.audit.onIgnored });
  }

  /** Records that the application gets `leaves`. Gives the outcome of the whole request if one of them is unusable. */
  private take(
    leaves: readonly { path: KeyPath; leaf: ExpandedLeaf }[],
    hasFallback = false,
  ): ResolvedValue | undefined {
    for (const { path, leaf } of leaves) this.audit.onRead(leaf, path.join('.'), hasFallback);
    const unusable = leaves.map(({ leaf }) => leaf).filter(({ problem }) => problem);
    if (unusable.length === 0) return undefined;
    const certain = unusable.filter(({ unsetName }) => unsetName === undefined || !this.refused.maySet([unsetName]));
    return certain.length > 0 ? { problem: joinProblems(certain.map(({ problem }) => problem!)) } : UNKNOWN;
  }

  private async resolveAbsent(view: KeyView, { schema, default: fallback }: ValueRequest): Promise<ResolvedValue> {
    this.audit.onAbsent(view.path);
    if (typeof fallback === 'string' && isDuration(schema)) {
      const tree = treeOf(fallback, 'the default');
      const result = await validate(schema, fallback);
      return result.issues ? { problem: invalidValue(view, tree, result.issues) } : result;
    }
    if (fallback !== undefined) return { value: fallback };
    for (const { name, leaf } of schema || view.path.length === 0 ? [] : view.variablesBelow()) {
      this.audit.onIgnored(
        { tree: leaf, spelling: name },
        `to read variables as the subtree "${view.key}", pass a schema`,
      );
    }
    const supplied = schema ? await schemaDefault(schema) : { required: [] };
    if ('value' in supplied) return supplied;
    if (this.refused.maySet(view.path)) return UNKNOWN;
    const { files, directiveWarnings } = this.sources;
    const facts = { files, directiveWarnings, required: supplied.required, hasSchema: !!schema };
    return { problem: missingValue(view, { ...facts, misspelt: this.audit.misspellingOf(view.path) }) };
  }
}

/** A default stands for a schema's output, but text is never a duration's, so `'30s'` is read as a setting would be. */
function isDuration(schema: StandardSchema | undefined): schema is StandardSchema {
  return (schema?.['~standard'] as { vendor?: unknown } | undefined)?.vendor === 'heddle';
}

const MAX_JOINED_PROBLEMS = 10;

function joinProblems(problems: readonly WiringProblem[]): WiringProblem {
  const lines = problems.slice(0, MAX_JOINED_PROBLEMS).map(({ message }) => message);
  if (problems.length > lines.length) lines.push(`And ${problems.length - lines.length} more.`);
  return { code: problems[0]!.code, message: lines.join('\n') };
}

/** An object default is the lowest source of its subtree, so setting one key keeps the defaults of the others. */
function withDefault(view: KeyView, fallback: unknown): KeyView {
  if (!isPlainObject(fallback) || !view.isSet()) return view;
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
