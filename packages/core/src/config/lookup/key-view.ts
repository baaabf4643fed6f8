import { childrenOf, type ConfigLayer, type KeyPath, type ConfigSection, type ConfigTree } from '../sources/tree';
import { variableName } from '../sources/variables';

interface KeyMatch {
  /** The position of the layer: lower wins. */
  readonly rank: number;
  readonly content: ConfigLayer;
}

/** What one source sets at a key. */
export interface KeySetting {
  readonly tree: ConfigTree;
  readonly isVariable: boolean;
}

/** One key, seen through all sources at once. */
export class KeyView {
  readonly variable: string;

  private constructor(
    readonly path: KeyPath,
    private readonly entries: readonly KeyMatch[],
  ) {
    this.variable = variableName(path);
  }

  /** Finds a dotted key in `layers`, which come in order of precedence. */
  static of(key: string, layers: readonly ConfigLayer[]): KeyView {
    const entries = layers.map((content, rank) => ({ rank, content }));
    const path = key === '' ? [] : key.split('.');
    return path.reduce((view, segment) => view.child(segment, true), new KeyView([], entries));
  }

  get key(): string {
    return this.path.join('.');
  }

  /** Adds a source below all others. */
  over(content: ConfigTree): KeyView {
    return new KeyView(this.path, [...this.entries, { rank: Number.MAX_SAFE_INTEGER, content }]);
  }

  /**
   * With `splitKeys`, `a.b: 1` counts as `a: { b: 1 }`. That holds on the way to a requested key and for a
   * schema's fields, and not elsewhere in a subtree, where keys may be host names or topics.
   */
  child(key: string, splitKeys = false): KeyView {
    const entries = this.visible().flatMap(({ rank, content }) => {
      const found = content.kind === 'variables' ? [content] : childTrees(content, key, splitKeys);
      return found.map((child) => ({ rank, content: child }));
    });
    // One source may set both `log` and `log.level`: the single value is then the one that `log` names.
    const isSingle = ({ content }: KeyMatch) => Number(content.kind !== 'section');
    entries.sort((a, b) => a.rank - b.rank || isSingle(b) - isSingle(a));
    return new KeyView([...this.path, key], entries);
  }

  /** What each source sets at exactly this key, winner first. */
  settings(): KeySetting[] {
    return this.entries.flatMap(({ content }) => {
      const isVariable = content.kind === 'variables';
      const tree = isVariable ? (content.byName.get(this.variable) ?? content.byName.get(this.key)) : content;
      return tree ? [{ tree, isVariable }] : [];
    });
  }

  /** The keys that sources spell out below this one, in the order of the lowest source. */
  keys(): string[] {
    const lowestFirst = this.visible().sort((a, b) => b.rank - a.rank);
    return [
      ...new Set(lowestFirst.flatMap(({ content }) => (content.kind === 'section' ? [...content.entries.keys()] : []))),
    ];
  }

  /** The variables whose names start with this key's. */
  variablesBelow(): string[] {
    const prefix = this.path.length > 0 ? `${this.variable}_` : '';
    const names = this.visible().flatMap(({ content }) =>
      content.kind === 'variables' ? [...content.byName.keys()].filter((name) => name.startsWith(prefix)) : [],
    );
    return [...new Set(names)].sort();
  }

  /** Whether a variable or a dotted key below this one could stand for more than one path. */
  isAmbiguous(): boolean {
    return (
      this.variablesBelow().length > 0 ||
      this.visible().some(({ content }) => content.kind !== 'variables' && hasDottedKey(content))
    );
  }

  /** Sections merge. A list or a single value hides whatever lower sources have below its key. */
  private visible(): KeyMatch[] {
    const last = this.entries.find(({ content }) => content.kind === 'leaf' || content.kind === 'list');
    return this.entries.filter(({ rank }) => !last || rank <= last.rank);
  }
}

function hasDottedKey(tree: ConfigTree): boolean {
  return childrenOf(tree).some(([key, child]) => key.includes('.') || hasDottedKey(child));
}

function childTrees(tree: ConfigTree, key: string, splitKeys: boolean): ConfigTree[] {
  if (tree.kind === 'leaf') return [];
  const exact = tree.kind === 'list' ? (/^\d+$/.test(key) ? tree.items[+key] : undefined) : tree.entries.get(key);
  const dotted = splitKeys && tree.kind === 'section' ? dottedBelow(tree, key) : [];
  return exact ? [...dotted, exact] : dotted;
}

/** One section for each dotted key that starts with `key`: `a.b.c: 1` gives `{ b: { c: 1 } }` for `a`. */
function dottedBelow(section: ConfigSection, key: string): ConfigTree[] {
  const wrap = (tree: ConfigTree, name: string): ConfigTree => ({ ...section, entries: new Map([[name, tree]]) });
  return [...section.entries]
    .filter(([name]) => name.startsWith(`${key}.`))
    .map(([name, tree]) => name.split('.').slice(1).reduceRight(wrap, tree));
}
