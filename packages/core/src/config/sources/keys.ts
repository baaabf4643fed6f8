import type { ConfigSection, ConfigTree, KeyPath } from './tree';

/** One level of a key. `a[0].b` has three, and so has `a[x.y].b`. */
export interface KeyPart {
  readonly name: string;
  /** It is written as `[0]`. */
  readonly isIndex: boolean;
}

/** A value under a key of one or more levels. */
export interface KeyedTree {
  readonly parts: readonly KeyPart[];
  readonly tree: ConfigTree;
}

const BRACKETED_KEY = /^(?:[^.[\]]+|\[[^\]]+\])(?:\.[^.[\]]+|\.?\[[^\]]+\])*$/;

/** Splits at dots and brackets. Brackets keep their content whole, and are plain characters where they do not pair. */
export function splitKey(key: string): KeyPart[] {
  if (!key.includes('[') || !BRACKETED_KEY.test(key)) return key.split('.').map((name) => ({ name, isIndex: false }));
  return Array.from(key.matchAll(/\[([^\]]+)\]|[^.[]+/g), ([plain, bracketed]) => ({
    name: bracketed ?? plain,
    isIndex: bracketed !== undefined && isIndex(bracketed),
  }));
}

/** The levels by which a key is looked up. Here a dot divides within brackets too, so either spelling finds a key. */
export function lookupParts(key: string): KeyPart[] {
  return splitKey(key).flatMap((part) => (part.name.includes('.') ? splitKey(part.name) : part));
}

export function pathOf(key: string): KeyPath {
  return key === '' ? [] : lookupParts(key).map(({ name }) => name);
}

export function isIndex(name: string): boolean {
  return /^(0|[1-9]\d*)$/.test(name);
}

/**
 * What all spellings of a name share: `auto-commit`, `auto_commit` and `autoCommit` give `autocommit`. A separator
 * stays at either end and between digits, since `_id` is not `id` and `1-2` is not `12`.
 */
export function relaxedName(name: string): string {
  return name.toLowerCase().replace(/(?<=[^-_])[-_]+/g, (run: string, at: number, text: string) => {
    const next = text[at + run.length];
    if (next === undefined) return run;
    return /\d/.test(next) && /\d/.test(text[at - 1]!) ? '_' : '';
  });
}

/** The entries that `settings` imply at level `depth` of their keys. Of two with the same key, the later wins. */
export function nestEntries(settings: readonly KeyedTree[], depth = 0): ConfigSection['entries'] {
  const groups = new Map<string, KeyedTree[]>();
  for (const setting of settings) addTo(groups, setting.parts[depth]!.name, setting);
  const entries = new Map<string, ConfigTree>();
  for (const [name, group] of groups) {
    const own = group.findLast(({ parts }) => parts.length === depth + 1)?.tree;
    const deeper = group.filter(({ parts }) => parts.length > depth + 1);
    entries.set(name, deeper.length > 0 ? impliedTree(deeper, depth + 1, own) : own!);
  }
  return entries;
}

/** A list if the keys go on with `[0]`, `[1]` and so on without a gap, and otherwise a section. */
function impliedTree(settings: readonly KeyedTree[], depth: number, own: ConfigTree | undefined): ConfigTree {
  const { source, isFlat } = settings[0]!.tree;
  const entries = nestEntries(settings, depth);
  const isIndexed = settings.every(({ parts }) => parts[depth]!.isIndex);
  const items = isIndexed ? Array.from({ length: entries.size }, (_, index) => entries.get(String(index))) : undefined;
  if (items?.every((item) => item !== undefined)) return { kind: 'list', source, isFlat, own, items };
  return { kind: 'section', source, isFlat, own, entries, impliedBy: isIndexed ? 'indices' : 'dots' };
}

/** Appends to the list that `groups` has for `key`. */
export function addTo<K, V>(groups: Map<K, V[]>, key: K, value: V): void {
  const group = groups.get(key);
  if (group) group.push(value);
  else groups.set(key, [value]);
}
