import type { WiringProblem } from '../../errors/wiring-error';
import { isIndex, relaxedName } from '../sources/keys';
import { MAX_DEPTH } from '../sources/limits';
import type { ConfigLeaf, ConfigSection, ConfigTree } from '../sources/tree';
import { isSystemVariable } from '../sources/variables';
import { type KeyShape, type KeyShapes, wantsKeys } from './key-shape';
import { AS_WRITTEN, BY_NAME, DEFAULT_RANK, type KeySetting, type KeyView } from './key-view';
import { numberedItems, precedenceAt, valueAndSection } from './precedence';
import { sectionKeys, unclaimedKeys } from './section-keys';

/** The value that wins at a key, with what is known against it. */
export interface MergedLeaf extends ConfigLeaf {
  /** The leaf as its source holds it. */
  readonly origin?: ConfigLeaf;
  /** What it overrode, whose type says how to read text when nothing else does. */
  readonly overridden?: readonly ConfigTree[];
  /** Why the value cannot be used. It is a problem only if the application takes the value. */
  readonly problem?: WiringProblem;
  /** The name of the shell's variable that gave the value. */
  readonly systemVariable?: string;
}

export interface MergeOptions {
  /** Tells which spellings and variables belong to each key. */
  readonly shapes: KeyShapes;
  /** Expands the placeholders of a leaf that has won. */
  readonly expand: (leaf: MergedLeaf, key: string) => MergedLeaf;
  /** Hears of each setting that is left out although no higher source overrides it. */
  readonly onIgnored?: (setting: Pick<KeySetting, 'tree' | 'spelling'>, reason: string) => void;
}

/** Merges what all sources say at and below `view`. */
export function merge(
  view: KeyView,
  options: MergeOptions,
  depth = 0,
  shape = options.shapes.get(view.key),
): ConfigTree | undefined {
  const { settings, passedOver, isSection } = precedenceAt(view, shape);
  const [winner] = settings;
  for (const setting of view.outspelled)
    options.onIgnored?.(setting, `it is another spelling of "${view.key}", and the closer one wins`);
  for (const setting of passedOver) {
    // The environment is full of variables that only happen to have the name of a top-level section.
    if (view.path.length === 1 && (setting.tree as ConfigLeaf).dialect === 'environment') continue;
    options.onIgnored?.(setting, `"${view.key}" is read as a section`);
  }

  if (winner?.tree.kind === 'leaf') return mergeLeaf(view, settings, options, shape);
  if (winner?.tree.kind === 'list') return mergeList(view, winner.tree.items.length, winner.tree, options, depth);
  if (depth > MAX_DEPTH) return undefined;
  const gap = winner && !wantsKeys(shape) ? listWithGap(view, winner.tree) : undefined;
  if (gap) return gap;
  const count = shape === 'list' ? numberedItems(view, (key) => view.child(key)) : 0;
  if (count > 0) return mergeList(view, count, winner?.tree, options, depth);
  return isSection ? mergeSection(view, winner?.tree.source, options, depth, shape) : undefined;
}

function mergeLeaf(
  view: KeyView,
  [winner, ...lower]: readonly KeySetting[],
  options: MergeOptions,
  shape: KeyShape | undefined,
): ConfigTree {
  const { rank, spelling, respellings, isVariable } = winner!;
  const origin = winner!.tree as ConfigLeaf;
  let leaf: MergedLeaf = { ...origin, origin, overridden: lower.map(({ tree }) => tree) };
  for (const field of typeof shape === 'object' && options.onIgnored ? shape.fields : []) {
    const [below] = view.child(field, BY_NAME).settings();
    if (below && below.rank <= rank) options.onIgnored?.(below, `${origin.source} sets "${view.key}" as a whole`);
  }
  const rival = lower.find(
    (other) =>
      other.rank === rank &&
      other.spelling !== spelling &&
      !(isVariable && (other.tree as ConfigLeaf).value === origin.value),
  );
  if (respellings > 0 && rival) return { ...leaf, problem: ambiguity(view, winner!, rival) } as MergedLeaf;
  if (rank === DEFAULT_RANK) return leaf;
  leaf = { ...leaf, caveat: leaf.caveat ?? repeatedKeyCaveat(winner!, lower) };
  const isFromShell = origin.dialect === 'environment' && isSystemVariable(spelling);
  return options.expand(isFromShell ? { ...leaf, systemVariable: spelling } : leaf, view.key);
}

/** The caveat for a key that one file sets twice, once with dots and once nested. */
function repeatedKeyCaveat(winner: KeySetting, lower: readonly KeySetting[]): string | undefined {
  const { value } = winner.tree as ConfigLeaf;
  const other = lower.find(({ isVariable, rank }) => !isVariable && rank !== DEFAULT_RANK);
  if (winner.isVariable || other?.tree.kind !== 'leaf' || other.tree.value === value) return undefined;
  // The keys of the `properties` option have no lines, and a spread may well give one of them twice.
  if (other.rank !== winner.rank || other.tree.source === winner.tree.source) return undefined;
  return `is set twice, so the value from ${other.tree.source} has no effect`;
}

function mergeList(
  view: KeyView,
  length: number,
  written: ConfigTree | undefined,
  options: MergeOptions,
  depth: number,
): ConfigTree {
  const items = Array.from({ length }, (_, index) => {
    const item = view.child(String(index));
    // Without a schema, variables such as SERVERS_0_PORT are all that shows an item to be a section.
    const shape = options.shapes.get(item.key) ?? (item.settings().length === 0 ? 'record' : undefined);
    return merge(item, options, depth + 1, shape) ?? [];
  }).flat();
  if (options.onIgnored) {
    const reason = `the list "${view.key}" has ${length === 1 ? '1 item' : `${length} items`}, and this adds none`;
    const isBeyond = (key: string) => isIndex(key) && Number(key) >= length;
    for (const key of view.keys().filter(isBeyond)) options.onIgnored(view.child(key).written[0]!, reason);
    for (const { name, leaf, rest } of view.variablesBelow()) {
      if (isBeyond(rest.split('_', 1)[0]!)) options.onIgnored({ tree: leaf, spelling: name }, reason);
    }
  }
  return { kind: 'list', items, source: written?.source ?? items[0]?.source ?? 'the environment' };
}

function mergeSection(
  view: KeyView,
  winningSource: string | undefined,
  options: MergeOptions,
  depth: number,
  shape: KeyShape | undefined,
): ConfigSection | undefined {
  const entries = new Map<string, ConfigTree>();
  const add = (key: string, child: KeyView, isField = false) => {
    const tree = merge(child, options, depth + 1);
    if (tree) entries.set(key, tree);
    if (isField || tree?.kind !== 'leaf' || !valueAndSection(child)) return;
    // An object cannot hold both `org` and a section of that name, so the section's keys follow as dotted ones.
    const section = mergeSection(child, undefined, options, depth + 1, undefined);
    for (const [dotted, below] of section ? dottedEntries(key, section) : []) entries.set(dotted, below);
  };
  for (const { key, matching, hasNamesake } of sectionKeys(view, shape)) {
    add(key, view.child(key, matching, hasNamesake), typeof shape === 'object' && shape.fields.has(key));
  }
  if (typeof shape !== 'object') for (const key of unclaimedKeys(view, entries)) add(key, view.child(key, AS_WRITTEN));
  if (!wantsKeys(shape) && options.onIgnored) reportRespelledOverrides(view, entries, options.onIgnored);
  const source = winningSource ?? [...entries.values()][0]?.source;
  return source === undefined ? undefined : { kind: 'section', entries, source };
}

/** The values of `tree` under dotted keys that start with `key`. */
export function dottedEntries(key: string, tree: ConfigTree): [string, ConfigTree][] {
  if (tree.kind !== 'section' || tree.entries.size === 0) return [[key, tree]];
  return [...tree.entries].flatMap(([name, child]) => dottedEntries(`${key}.${name}`, child));
}

/** Without a schema a subtree may be a record, whose keys stay as written. An override must then be spelled alike. */
function reportRespelledOverrides(
  view: KeyView,
  entries: ReadonlyMap<string, ConfigTree>,
  onIgnored: NonNullable<MergeOptions['onIgnored']>,
): void {
  if (view.written.length < 2) return;
  const firstSpellings = new Map<string, string>();
  for (const key of entries.keys()) {
    const first = firstSpellings.get(relaxedName(key));
    if (first === undefined) firstSpellings.set(relaxedName(key), key);
    const [lower] = first === undefined ? [] : view.child(first).written;
    const [higher] = lower ? view.child(key).written : [];
    if (!lower || !higher || higher.rank >= lower.rank) continue;
    // A copy, since the setting itself is read, under its own key, and would count as having had its effect.
    const setting = {
      tree: { kind: 'leaf', value: null, source: higher.tree.source },
      spelling: higher.spelling,
    } as const;
    onIgnored(setting, `a subtree without a schema keeps it apart from "${lower.spelling}"; spell the two alike`);
  }
}

/** Indices such as `[404]` are the keys of a map. Those that start as a list does must go on as one. */
function listWithGap(view: KeyView, tree: ConfigTree): MergedLeaf | undefined {
  if (tree.kind !== 'section' || tree.impliedBy !== 'indices') return undefined;
  if (!tree.entries.has('0') && !tree.entries.has('1')) return undefined;
  let missing = 0;
  while (tree.entries.has(String(missing))) missing++;
  const message = `the list "${view.key}" from ${tree.source} has no item [${missing}].\nNumber its items from 0, without gaps.`;
  return { kind: 'leaf', value: undefined, source: tree.source, problem: { code: 'INVALID_PROPERTY', message } };
}

function ambiguity({ key }: KeyView, ...rivals: KeySetting[]): WiringProblem {
  const [one, other] = rivals.map(({ spelling, tree, isVariable }) =>
    isVariable ? tree.source : `"${spelling}" from ${tree.source}`,
  );
  const message = `"${key}" is not set under that spelling, and both ${one} and ${other} fit.\nRemove one of them.`;
  return { code: 'AMBIGUOUS_PROPERTY', message };
}
