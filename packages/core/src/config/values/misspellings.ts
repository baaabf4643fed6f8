import { BY_NAME, KeyView } from '../lookup/key-view';
import { relaxedName } from '../sources/keys';
import type { ConfigLayer, ConfigTree, KeyPath } from '../sources/tree';
import { isSystemVariable, lettersOf } from '../sources/variables';

/** A setting whose key is one slip of the keyboard away from a key that no source sets. */
export interface Misspelling {
  readonly spelling: string;
  readonly tree: ConfigTree;
}

/** Shorter names differ by one letter too often to be slips. */
const MIN_LENGTH = 4;
/** Keeps the search short when both the absent keys and the settings run into thousands. */
const MAX_COMPARISONS = 200_000;

/** Searches a context's sources for misspellings. */
export class MisspellingFinder {
  private comparisons = 0;
  private variables: (Misspelling & { letters: string })[] | undefined;

  constructor(private readonly layers: readonly ConfigLayer[]) {}

  find(path: KeyPath): Misspelling[] {
    return this.comparisons < MAX_COMPARISONS ? [...this.inKeys(path), ...this.inVariables(path)] : [];
  }

  /** The slip may be at any level, as in `databse.host`, provided that the rest of the key is there. */
  private inKeys(path: KeyPath): Misspelling[] {
    const found: Misspelling[] = [];
    let parent = KeyView.of('', this.layers);
    for (const [level, key] of path.entries()) {
      for (const { name } of parent.namedChildren()) {
        if (!this.isSlip(relaxedName(name), relaxedName(key))) continue;
        const near = path
          .slice(level + 1)
          .reduce((view, next) => view.child(next, BY_NAME), parent.child(name, BY_NAME));
        found.push(...near.written.slice(0, 1));
      }
      parent = parent.child(key, BY_NAME);
    }
    return found;
  }

  private inVariables(path: KeyPath): Misspelling[] {
    this.variables ??= this.layers
      .flatMap((layer) => (layer.kind === 'variables' ? [...layer.byName] : []))
      .filter(([name]) => !isSystemVariable(name))
      .map(([name, tree]) => ({ spelling: name, tree, letters: lettersOf(name) }));
    const wanted = lettersOf(path.join(''));
    return this.variables.filter(({ letters }) => this.isSlip(letters, wanted));
  }

  /** One letter is added, dropped or changed, or two are swapped. `db1` and `db2` are no slips of each other. */
  private isSlip(a: string, b: string): boolean {
    this.comparisons++;
    if (a === b || Math.max(a.length, b.length) < MIN_LENGTH || Math.abs(a.length - b.length) > 1) return false;
    let start = 0;
    while (a[start] === b[start]) start++;
    let end = 0;
    while (start + end < Math.min(a.length, b.length) && a.at(-1 - end) === b.at(-1 - end)) end++;
    const [x, y] = [a.slice(start, a.length - end), b.slice(start, b.length - end)];
    if (/\d/.test(x + y)) return false;
    return (x.length <= 1 && y.length <= 1) || (x.length === 2 && y === `${x[1]}${x[0]}`);
  }
}
