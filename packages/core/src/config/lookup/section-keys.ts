import { addTo, isIndex, pathOf, relaxedName } from '../sources/keys';
import type { ConfigTree } from '../sources/tree';
import { keyName, lettersOf } from '../sources/variables';
import type { KeyShape } from './key-shape';
import { AS_WRITTEN, BY_NAME, DEFAULT_RANK, type KeyMatching, type KeyView } from './key-view';

/** One entry of a merged section, and how to find it in the sources. */
export interface SectionKey {
  readonly key: string;
  readonly matching: KeyMatching;
  /** Another entry is a different spelling of the same name. */
  readonly hasNamesake: boolean;
}

const SPLIT: KeyMatching = { splitsKeys: true, isRelaxed: false };
const RESPELLED: KeyMatching = { splitsKeys: false, isRelaxed: true };

/**
 * The entries of the section at `view`. A schema's fields and a default's keys take in their other spellings. Any other
 * key stays as it is written, unless it continues a sibling, as `pool.max` does beside `pool`.
 */
export function sectionKeys(view: KeyView, shape: KeyShape | undefined): SectionKey[] {
  const written = view.keys();
  const fields = typeof shape === 'object' ? shape.fields : undefined;
  const named = fields ?? new Set(shape === 'record' ? [] : defaultKeys(view));
  const namesakes = new Map<string, string[]>();
  for (const name of named) addTo(namesakes, relaxedName(name), name);
  const continued = continuedKeys(view, written, shape === 'record');
  const fieldHeads = new Set(Array.from(fields ?? [], (field) => relaxedName(pathOf(field)[0] ?? '')));

  const entries = new Map<string, KeyMatching>();
  const addNamed = (name: string) => entries.set(name, fields || continued.has(name) ? BY_NAME : RESPELLED);
  for (const key of written) {
    const [name, ...others] = namesakes.get(relaxedName(key)) ?? [];
    if (named.has(key)) addNamed(key);
    else if (name !== undefined && others.length === 0 && !isOutspelled(view, key, name)) addNamed(name);
    else if (name === undefined && fieldHeads.has(relaxedName(pathOf(key)[0] ?? ''))) continue;
    else {
      const parent = prefixesOf(key).find((prefix) => continued.has(prefix));
      if (parent === undefined) entries.set(key, continued.has(key) ? SPLIT : AS_WRITTEN);
      else if (!entries.has(parent)) entries.set(parent, SPLIT);
    }
  }
  for (const field of fields ?? []) addNamed(field);

  const spellings = new Map<string, string[]>();
  for (const key of entries.keys()) if (!fields || fields.has(key)) addTo(spellings, relaxedName(key), key);
  return Array.from(entries, ([key, matching]) => {
    const rivals = named.has(key) ? namesakes : spellings;
    return { key, matching, hasNamesake: (rivals.get(relaxedName(key))?.length ?? 0) > 1 };
  });
}

/** Keys for the variables below `view` that none of `entries` accounts for. */
export function unclaimedKeys(view: KeyView, entries: ReadonlyMap<string, ConfigTree>): string[] {
  // The root has no prefix to tell the application's variables from all the others.
  const variables = view.path.length > 0 ? view.variablesBelow() : [];
  if (variables.length === 0) return [];
  const claims = new Map(Array.from(entries, ([key, tree]) => [lettersOf(key), tree]));
  const isClaimed = (rest: string) =>
    claims.has(lettersOf(rest)) ||
    prefixesOf(rest, /_/g).some((prefix) => (claims.get(lettersOf(prefix))?.kind ?? 'leaf') !== 'leaf');
  return variables.filter(({ rest }) => !isClaimed(rest)).map(({ rest }) => keyName(rest));
}

function defaultKeys(view: KeyView): string[] {
  const tree = view.visible().find(({ rank }) => rank === DEFAULT_RANK)?.tree;
  return tree?.kind === 'section' ? [...tree.entries.keys()].filter((key) => !/[.[]/.test(key)) : [];
}

/** Whether a source has `name` itself beside its other spelling `key`, which is then a key of its own. */
function isOutspelled(view: KeyView, key: string, name: string): boolean {
  return view.visible().some(({ tree }) => tree.kind === 'section' && tree.entries.has(key) && tree.entries.has(name));
}

/** The starts of `key` that end before a separator, shortest first. */
function prefixesOf(key: string, separator = /[.[]/g): string[] {
  const prefixes: string[] = [];
  for (const { index } of key.matchAll(separator)) {
    if (index > 0 && prefixes.push(key.slice(0, index)) > 32) break;
  }
  return prefixes;
}

/**
 * The keys that longer ones continue. `example.com: { port }` does not continue `example: { port }`, so a longer key
 * counts only if it holds no section, or names something that the shorter one has. In a record it must also be from
 * another source.
 */
function continuedKeys(view: KeyView, written: readonly string[], isRecord: boolean): Set<string> {
  const continued = new Set<string>();
  for (const key of written) {
    for (const prefix of /[.[]/.test(key) ? prefixesOf(key) : []) {
      if (continued.has(prefix)) break;
      const parents = view.child(prefix).written.filter(({ tree }) => tree.kind !== 'leaf');
      const path = pathOf(key.slice(prefix.length).replace(/^\./, ''));
      const startsList = !isRecord && key.startsWith('[0]', prefix.length);
      if (startsList || (parents.length > 0 && continues(view, { key, prefix, path, isRecord }))) continued.add(prefix);
    }
  }
  return continued;
}

function continues(
  view: KeyView,
  { key, prefix, path, isRecord }: { key: string; prefix: string; path: readonly string[]; isRecord: boolean },
): boolean {
  const parent = view.child(prefix);
  const own = view.child(key).written;
  if (isRecord && own.every(({ rank }) => parent.written.some((other) => other.rank === rank))) return false;
  if (parent.written[0]!.tree.kind === 'list') return isIndex(path[0] ?? '');
  return own.every(({ tree }) => tree.kind !== 'section') || parent.child(path[0] ?? '', SPLIT).written.length > 0;
}
