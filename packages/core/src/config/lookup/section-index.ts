import { addTo, type KeyedTree, lookupParts, nestEntries, relaxedName } from '../sources/keys';
import type { ConfigSection, ConfigTree } from '../sources/tree';

/** A child of a section, under the name that the section gives it. */
export interface NamedChild {
  readonly name: string;
  readonly tree: ConfigTree;
  /** The name is only the start of one or more keys, as `a` is of `a.b`. */
  readonly isKeyPrefix: boolean;
}

type SectionIndex = ReadonlyMap<string, readonly NamedChild[]>;

/** Each section is indexed once, so that a look-up takes the same time however many keys the section has. */
const indexes = new WeakMap<ConfigSection, SectionIndex>();
/** An index of fewer keys would cost more memory than it saves time. */
const MIN_INDEXED_KEYS = 5;

/** The children that have any spelling of `name`, with `a.b: 1` counted as `a: { b: 1 }`. */
export function childrenNamed(section: ConfigSection, name: string): readonly NamedChild[] {
  return indexOf(section).get(relaxedName(name)) ?? [];
}

/** Every child that `childrenNamed` can find. */
export function namedChildren(section: ConfigSection): NamedChild[] {
  return [...indexOf(section).values()].flat();
}

function indexOf(section: ConfigSection): SectionIndex {
  const known = indexes.get(section);
  if (known) return known;
  const compound: KeyedTree[] = [];
  const simple: NamedChild[] = [];
  for (const [key, tree] of section.entries) {
    const parts = /[.[]/.test(key) ? lookupParts(key) : undefined;
    if (parts && parts.length > 1) compound.push({ parts, tree });
    else simple.push({ name: parts?.[0]!.name ?? key, tree, isKeyPrefix: false });
  }
  const index = new Map<string, NamedChild[]>();
  // Within one source, a dotted key wins over the nested one.
  for (const [name, tree] of nestEntries(compound)) addTo(index, relaxedName(name), { name, tree, isKeyPrefix: true });
  for (const child of simple) addTo(index, relaxedName(child.name), child);
  if (compound.length > 0 || simple.length >= MIN_INDEXED_KEYS) indexes.set(section, index);
  return index;
}
