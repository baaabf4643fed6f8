import type { KeyView, KeySetting } from './key-view';
import { type ConfigLeaf, MAX_DEPTH, type ConfigTree } from '../sources/tree';
import { keyName, variableName } from '../sources/variables';

/** What a schema wants at a key: the fields it names, any keys at all (a record), or a value that has no keys. */
export type KeyShape = ReadonlySet<string> | 'any-keys' | 'no-keys';

/** A merged leaf remembers what it overrode, whose type says how to read text when nothing else does. */
export interface MergedLeaf extends ConfigLeaf {
  readonly overridden?: readonly ConfigTree[];
}

/** Merges what all sources say at and below `view`. `shapes` tells which variables belong to it. */
export function merge(view: KeyView, shapes: ReadonlyMap<string, KeyShape>, depth = 0): ConfigTree | undefined {
  const shape = shapes.get(view.key);
  const settings = withoutItemSettings(view.settings());
  const spelledOut = settings.find(({ isVariable }) => !isVariable)?.tree;
  const isSection = spelledOut ? spelledOut.kind === 'section' : shape !== undefined && shape !== 'no-keys';

  const [winner, ...overridden] = settings
    .filter(({ tree, isVariable }) => !isSection || !isVariable || standsForSection(tree, view))
    .map(({ tree }) => tree);

  if (winner?.kind === 'leaf') return { ...winner, overridden } as MergedLeaf;
  if (winner?.kind === 'list') {
    const items = winner.items.map((item, index) => merge(view.child(String(index)), shapes, depth + 1) ?? item);
    return { ...winner, items };
  }
  if (!isSection || depth > MAX_DEPTH) return undefined;

  const entries = new Map<string, ConfigTree>();
  const fields = typeof shape === 'object' ? shape : new Set<string>();
  const leadsIntoField = (key: string) => !fields.has(key) && fields.has(key.split('.')[0]!);
  const add = (key: string) => {
    const child = merge(view.child(key, fields.has(key)), shapes, depth + 1);
    if (child) entries.set(key, child);
  };
  new Set([...view.keys().filter((key) => !leadsIntoField(key)), ...fields]).forEach(add);
  if (typeof shape !== 'object') unclaimedKeys(view, entries).forEach(add);
  const source = winner?.source ?? [...entries.values()][0]?.source;
  return source === undefined ? undefined : { kind: 'section', entries, source };
}

/** `servers.1.port` makes `servers` look like a section, but it only changes an item of the list in a lower source. */
function withoutItemSettings(settings: KeySetting[]): KeySetting[] {
  const list = settings.find(({ tree }) => tree.kind !== 'section')?.tree;
  if (list?.kind !== 'list') return settings;
  const isIndex = (key: string) => /^(0|[1-9]\d*)$/.test(key) && Number(key) < list.items.length;
  return settings.filter(
    ({ tree }) => tree.kind !== 'section' || tree.entries.size === 0 || ![...tree.entries.keys()].every(isIndex),
  );
}

/** USER=root and DEBUG=false have nothing to do with sections of those names, but DB_SSL=false is meant for `db.ssl`. */
function standsForSection(variable: ConfigTree, { path }: KeyView): boolean {
  const text = variable.kind === 'leaf' && typeof variable.value === 'string' ? variable.value.trim() : '';
  return text.startsWith('{') || (path.length > 1 && text.toLowerCase() === 'false');
}

/** Keys for the variables below `view` that none of `entries` accounts for. */
function unclaimedKeys(view: KeyView, entries: ReadonlyMap<string, ConfigTree>): string[] {
  // The root has no prefix to tell the application's variables from all the others.
  const variables = view.path.length > 0 ? view.variablesBelow() : [];
  if (variables.length === 0) return [];
  const claims = [...entries].map(([key, tree]) => ({ name: variableName([...view.path, key]), tree }));
  const isClaimed = (variable: string) =>
    claims.some(({ name, tree }) => variable === name || (tree.kind !== 'leaf' && variable.startsWith(`${name}_`)));
  return variables.filter((name) => !isClaimed(name)).map((name) => keyName(name.slice(view.variable.length + 1)));
}
