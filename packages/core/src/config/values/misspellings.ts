import { BY_NAME, KeyView } from '../lookup/key-view';
import { addTo, pathOf, relaxedName } from '../sources/keys';
import { type ConfigLayer, type ConfigTree, type KeyPath, leavesOf } from '../sources/tree';
import { isSystemVariable, lettersOf } from '../sources/variables';

/** A setting whose key is one slip away from a key that no source sets. */
export interface Misspelling {
  readonly spelling: string;
  readonly tree: ConfigTree;
}

/** Shorter names differ by one letter too often to be slips. */
const MIN_LENGTH = 4;
/** Keeps the search short when both the absent keys and the settings run into thousands. */
const MAX_COMPARISONS = 200_000;

/** The values that turn a section off on purpose. */
const SECTION_OFF: ReadonlySet<unknown> = new Set([false, 'false', null]);

/** Searches a context's sources for misspellings. */
export class MisspellingFinder {
  private comparisons = 0;
  private byLetters: Map<string, Misspelling[]> | undefined;
  private variables: (Misspelling & { letters: string })[] | undefined;

  constructor(private readonly layers: readonly ConfigLayer[]) {}

  find(path: KeyPath): Misspelling[] {
    return this.comparisons < MAX_COMPARISONS ? [...this.inKeys(path), ...this.inVariables(path)] : [];
  }

  /** Settings with the words of `path` at other levels: `db.pool.size`, or an unindented `poolSize`, for `db.poolSize`. */
  findMisplaced(path: KeyPath): Misspelling[] {
    if (!this.byLetters) {
      this.byLetters = new Map();
      for (const layer of this.layers) {
        for (const { path: at, leaf } of layer.kind === 'variables' ? [] : leavesOf(layer)) {
          const spelling = at.join('.');
          addTo(this.byLetters, lettersOf(spelling), { spelling, tree: leaf });
        }
      }
    }
    const candidates = path.length > 1 ? [path, path.toSpliced(-2, 1)] : [path];
    // The key itself is absent although a source sets it, if a higher one replaces its list or section.
    const isElsewhere = ({ spelling }: Misspelling) => relaxedKey(pathOf(spelling)) !== relaxedKey(path);
    return candidates.flatMap((each) => this.byLetters!.get(lettersOf(each.join('')))?.find(isElsewhere) ?? []);
  }

  /** A single value where `path` needs a section. YAML makes one of `host:x`, which lacks the space after its colon. */
  findValueAbove(path: KeyPath): Misspelling | undefined {
    let view = KeyView.of('', this.layers);
    for (const key of path.slice(0, -1)) {
      view = view.child(key, BY_NAME);
      const [winner] = view.written;
      if (winner?.tree.kind === 'leaf' && !SECTION_OFF.has(winner.tree.value)) return winner;
    }
    return undefined;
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

function relaxedKey(path: KeyPath): string {
  return path.map(relaxedName).join('.');
}
