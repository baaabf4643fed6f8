import type { KeyShapes } from '../lookup/key-shape';
import type { KeyView } from '../lookup/key-view';
import type { MergedLeaf } from '../lookup/merge';
import { isDirective } from '../profiles/directives';
import { addTo } from '../sources/keys';
import {
  childAt,
  childrenOf,
  type ConfigLayer,
  type ConfigTree,
  type KeyPath,
  leavesOf,
  type LocatedLeaf,
} from '../sources/tree';
import { type Misspelling, MisspellingFinder } from './misspellings';

const MAX_NAMED_KEYS = 10;
/** Each item of a long list may lack the same optional fields. The search for misspellings ends long before this. */
const MAX_ABSENT_KEYS = 10_000;

/** A setting that one request had no use for. It has no effect unless another request reads it. */
interface SuspectSetting extends Misspelling {
  readonly reason: string;
}

/**
 * Warns of values that may not be what their author meant, and of settings that have no effect. A key that nothing
 * comes near draws no warning, since a file may be shared with other programs.
 */
export class UsageAudit {
  private readonly read = new Set<ConfigTree>();
  private readonly suspects: SuspectSetting[] = [];
  /** Named last, since any other reason that applies to one of them says more. */
  private readonly strayVariables: SuspectSetting[] = [];
  private readonly absent = new Map<string, KeyPath>();
  /** The keys that have each caveat. One warning names them all, as a file may hold hundreds. */
  private readonly caveats = new Map<string, Set<string>>();
  private readonly misspellings: MisspellingFinder;

  constructor(
    layers: readonly ConfigLayer[],
    private readonly warn: (message: string) => void,
  ) {
    this.misspellings = new MisspellingFinder(layers);
  }

  /** `hasFallback` says that the key may well have a default, which the value then replaces. */
  onRead(leaf: MergedLeaf, key: string, hasFallback = false): void {
    const { origin = leaf, overridden = [], caveat, systemVariable, source } = leaf;
    for (const tree of [origin, ...overridden]) this.read.add(tree);
    if (caveat)
      this.caveats.set(caveat, (this.caveats.get(caveat) ?? new Set<string>()).add(`"${key}" from ${source}`));
    if (systemVariable === undefined || !(overridden.length > 0 || (hasFallback && key !== systemVariable))) return;
    const replaced = overridden[0] ? `, which replaces the value from ${overridden[0].source}` : '';
    const remedy = 'If that is not meant, rename the key or put it in a section.';
    this.warn(`"${key}" is taken from the shell's own variable ${systemVariable}${replaced}. ${remedy}`);
  }

  readonly onIgnored = ({ tree, spelling }: Misspelling, reason: string): void => {
    this.suspects.push({ tree, spelling, reason });
  };

  /** `leaf` is in the subtree at `key`, whose schema has no field for it. */
  onDropped({ path, leaf }: LocatedLeaf, key: string): void {
    const { origin = leaf, source } = leaf as MergedLeaf;
    if (isDirective(path) || source === 'the default') return;
    const reason = `the schema of ${key === '' ? 'the root' : `"${key}"`} has no such field`;
    this.suspects.push({ tree: origin, spelling: path.join('.'), reason });
  }

  onAbsent(path: KeyPath): void {
    if (this.absent.size < MAX_ABSENT_KEYS) this.absent.set(path.join('.'), path);
  }

  /** Notes the fields of a schema that no source sets. */
  onFieldsRequested(view: KeyView, shapes: KeyShapes, merged: ConfigTree | undefined): void {
    const visit = (tree: ConfigTree | undefined, path: KeyPath) => {
      const shape = shapes.get(path.join('.'));
      if (!tree) this.onAbsent(path);
      if (tree?.kind === 'leaf') return;
      for (const [key, child] of tree ? childrenOf(tree) : []) if (child.kind !== 'leaf') visit(child, [...path, key]);
      for (const field of typeof shape === 'object' ? shape.fields : []) {
        if (!(tree && childAt(tree, field))) visit(undefined, [...path, field]);
      }
    };
    if (shapes.size > 0) visit(merged, view.path);
    // Unlike the environment, a .env file holds no other program's variables under the section's prefix.
    if (view.path.length === 0 || typeof shapes.get(view.key) !== 'object') return;
    for (const { name, leaf } of view.variablesBelow()) {
      if (leaf.dialect === 'environment') continue;
      this.strayVariables.push({ tree: leaf, spelling: name, reason: `the schema of "${view.key}" has no such field` });
    }
  }

  misspellingOf(path: KeyPath): Misspelling | undefined {
    return this.misspellings.find(path)[0];
  }

  warnOfUnread(): void {
    const slips = [...this.absent].flatMap(([key, path]) => {
      const near = [...this.misspellings.find(path), ...this.misspellings.findMisplaced(path)];
      const above = this.misspellings.findValueAbove(path);
      return [
        ...near.map((slip) => ({ ...slip, reason: `did you mean "${key}"?` })),
        ...(above ? [{ ...above, reason: `it is a single value, and "${key}" needs a section there` }] : []),
      ];
    });
    const unread = new Map<string, string[]>();
    const named = new Set<ConfigTree>();
    for (const { tree, spelling, reason } of [...slips, ...this.suspects, ...this.strayVariables]) {
      const leaves = leavesOf(tree).map(({ leaf }) => leaf);
      if (leaves.some((leaf) => this.read.has(leaf)) || leaves.every((leaf) => named.has(leaf))) continue;
      for (const leaf of leaves) named.add(leaf);
      const isVariable = tree.kind === 'leaf' && tree.dialect !== undefined && tree.source.includes(spelling);
      addTo(unread, reason, isVariable ? tree.source : `"${spelling}" from ${tree.source}`);
    }
    for (const [caveat, settings] of this.caveats) {
      this.warn(`${settings.size > 1 ? 'Each of ' : ''}${listed([...settings])} ${caveat}.`);
    }
    for (const [reason, settings] of unread) {
      const sentence = `${listed(settings)} ${settings.length > 1 ? 'have' : 'has'} no effect: ${reason}`;
      this.warn(sentence.replace(/^t/, 'T').replace(/(?<!\?)$/, '.'));
    }
  }
}

function listed(settings: readonly string[]): string {
  const more = settings.length - MAX_NAMED_KEYS;
  return settings.slice(0, MAX_NAMED_KEYS).join('; ') + (more > 0 ? ` and ${more} more` : '');
}
