import { isIndex, pathOf } from '../sources/keys';
import { childAt, type ConfigLayer, type ConfigTree, type KeyPath, type VariableLayer } from '../sources/tree';
import { variableName } from '../sources/variables';
import { childrenNamed, type NamedChild, namedChildren } from './section-index';
import { type VariableMatch, variablesAt, variablesFrom } from './variable-index';

/** What one source sets at a key. */
export interface KeySetting {
  /** The position of the source: lower wins. */
  readonly rank: number;
  readonly tree: ConfigTree;
  /** The key or the variable as the source spells it. */
  readonly spelling: string;
  /** At how many levels that spelling differs from the one that was asked for. */
  readonly respellings: number;
  readonly isVariable: boolean;
}

interface RankedVariables {
  readonly rank: number;
  readonly layer: VariableLayer;
}

/** How a name is matched against the keys of a section. */
export interface KeyMatching {
  /** `a.b: 1` counts as `a: { b: 1 }`. */
  readonly splitsKeys: boolean;
  /** `auto-commit` counts as `autoCommit`. */
  readonly isRelaxed: boolean;
}

/** For a name that the application gives: a level of a requested key, or a field of a schema. */
export const BY_NAME: KeyMatching = { splitsKeys: true, isRelaxed: true };
/** For a key that a source gives, which may be a host name or a topic. */
export const AS_WRITTEN: KeyMatching = { splitsKeys: false, isRelaxed: false };

export const DEFAULT_RANK = Number.MAX_SAFE_INTEGER;

/** One key, seen through all sources at once. */
export class KeyView {
  readonly key: string;
  /** What files and objects set at this key, winner first. */
  readonly written: readonly KeySetting[];
  /** What they set under another spelling that yields to the right one. */
  readonly outspelled: readonly KeySetting[];

  private constructor(
    readonly path: KeyPath,
    private readonly matches: readonly KeySetting[],
    private readonly variables: readonly RankedVariables[],
    /** Variables must have the usual spelling, because another one may be meant for a sibling. */
    private readonly isStrict = false,
  ) {
    this.key = path.join('.');
    const yields = (match: KeySetting) => match.respellings > 0 && matches.some((other) => outspells(other, match));
    this.outspelled = matches.filter(yields);
    this.written = this.outspelled.length > 0 ? matches.filter((match) => !yields(match)) : matches;
  }

  /** Finds a dotted key in `layers`, which come in order of precedence. */
  static of(key: string, layers: readonly ConfigLayer[], matching = BY_NAME): KeyView {
    const matches = layers.flatMap((tree, rank) => (tree.kind === 'variables' ? [] : rootSetting(tree, rank)));
    const variables = layers.flatMap((layer, rank) => (layer.kind === 'variables' ? { rank, layer } : []));
    const root = new KeyView([], matches, variables);
    return key === '' ? root : root.child(key, matching);
  }

  /** Adds a default, as a source below all others. */
  over(tree: ConfigTree): KeyView {
    const setting = { ...rootSetting(tree, DEFAULT_RANK), spelling: this.key };
    return new KeyView(this.path, [...this.matches, setting], this.variables, this.isStrict);
  }

  /** `hasNamesake` says that a sibling is another spelling of `key`, so that only exact matches are safe. */
  child(key: string, matching = AS_WRITTEN, hasNamesake = false): KeyView {
    const names = matching.splitsKeys && /[.[]/.test(key) ? pathOf(key) : [key];
    const exact = hasNamesake ? { ...matching, isRelaxed: false } : matching;
    return names.reduce<KeyView>((view, name) => view.step(name, exact, hasNamesake), this);
  }

  /** What each source sets at exactly this key, winner first. */
  settings(): readonly KeySetting[] {
    const variables = this.variables.flatMap((each) => this.variableSettings(each));
    return variables.length > 0 ? [...this.written, ...variables].sort((a, b) => a.rank - b.rank) : this.written;
  }

  /** The settings whose keys show. Sections merge, and a list or a single value hides what lower sources have below. */
  visible(): readonly KeySetting[] {
    return this.written.filter((setting) => this.shows(setting));
  }

  /** The keys that sources spell out below this one, in the order of the lowest source. */
  keys(): string[] {
    const lowestFirst = this.visible().toSorted((a, b) => b.rank - a.rank);
    return [...new Set(lowestFirst.flatMap(({ tree }) => (tree.kind === 'section' ? [...tree.entries.keys()] : [])))];
  }

  /** What a look-up by name can find one level below this key. */
  namedChildren(): NamedChild[] {
    return this.visible().flatMap(({ tree }) => (tree.kind === 'section' ? namedChildren(tree) : []));
  }

  /** The variables in capitals whose names go on after this key's, in the order of their names. */
  variablesBelow(): VariableMatch[] {
    return this.visibleVariables()
      .flatMap(({ layer }) => variablesFrom(layer, this.path))
      .filter(({ name, rest }) => rest !== '' && (name.startsWith(variableName(this.path)) || !/\p{Ll}/u.test(name)))
      .sort((a, b) => (a.name < b.name ? -1 : Number(a.name > b.name)));
  }

  /** Whether anything is set below this key. */
  hasChildren(): boolean {
    return (
      this.visible().some(({ tree }) => tree.kind !== 'leaf') ||
      this.visibleVariables().some(({ layer }) => variablesFrom(layer, this.path).some(({ rest }) => rest !== ''))
    );
  }

  isSet(): boolean {
    return this.settings().length > 0 || this.hasChildren();
  }

  private step(key: string, { splitsKeys, isRelaxed }: KeyMatching, isStrict: boolean): KeyView {
    const matches: KeySetting[] = [];
    // A name is also sought under the parent's other spellings, since one file may mix them from line to line.
    for (const parent of isRelaxed ? this.matches : this.written) {
      if (!this.shows(parent)) continue;
      const add = (name: string, tree: ConfigTree | undefined) => {
        const spelling = parent.spelling === '' ? name : `${parent.spelling}.${name}`;
        const respellings = parent.respellings + Number(name !== key);
        for (; tree; tree = tree.own) matches.push({ ...parent, tree, spelling, respellings });
      };
      if (parent.tree.kind !== 'section' || !(splitsKeys || isRelaxed)) add(key, childAt(parent.tree, key));
      else {
        for (const { name, tree, isKeyPrefix } of childrenNamed(parent.tree, key)) {
          if ((splitsKeys || !isKeyPrefix) && (isRelaxed || name === key)) add(name, tree);
        }
      }
    }
    // One source may set both `log` and `log.level`: the single value is then the one that `log` names.
    const isSingle = ({ tree }: KeySetting) => Number(tree.kind !== 'section');
    matches.sort((a, b) => a.rank - b.rank || isSingle(b) - isSingle(a));
    return new KeyView(this.path.concat(key), matches, this.visibleVariables(), isStrict);
  }

  private shows({ rank, tree }: KeySetting): boolean {
    const single = this.firstSingle();
    if (!single || rank <= single.rank) return true;
    return single.tree.kind === 'leaf' && tree.kind === 'section' && !!(single.tree.isFlat || tree.isFlat);
  }

  private visibleVariables(): readonly RankedVariables[] {
    const single = this.firstSingle();
    if (!single || (single.tree.kind === 'leaf' && single.tree.isFlat)) return this.variables;
    return this.variables.filter(({ rank }) => rank < single.rank);
  }

  private firstSingle(): KeySetting | undefined {
    return this.written.find(({ tree }) => tree.kind !== 'section');
  }

  private variableSettings({ rank, layer }: RankedVariables): KeySetting[] {
    if (layer.byName.size === 0) return [];
    const setting = (spelling: string, respellings: number) => {
      return { rank, tree: layer.byName.get(spelling)!, spelling, respellings, isVariable: true };
    };
    const usual = variableName(this.path);
    // Spring also writes an index between underscores, as in `HOSTS_0_`.
    const names = isIndex(this.path.at(-1) ?? '') ? [usual, `${usual}_`, this.key] : [usual, this.key];
    const exact = names.find((name) => layer.byName.has(name));
    if (exact !== undefined) return [setting(exact, 0)];
    return this.isStrict ? [] : variablesAt(layer, this.path).map(({ name }) => setting(name, 1));
  }
}

function rootSetting(tree: ConfigTree, rank: number): KeySetting {
  return { rank, tree, spelling: '', respellings: 0, isVariable: false };
}

/**
 * A closer spelling wins within its source. Across sources a section wins so, since `USER: x` must not replace `user`,
 * and so does an exact match, since the two may be separate keys to the application.
 */
function outspells(closer: KeySetting, other: KeySetting): boolean {
  if (closer.respellings >= other.respellings) return false;
  if (closer.rank === other.rank) return true;
  if (closer.rank === DEFAULT_RANK) return false;
  if (closer.tree.kind === 'section') return other.tree.kind === 'leaf';
  return closer.respellings === 0 && closer.rank > other.rank;
}
