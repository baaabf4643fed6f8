import { SourceLimits } from './limits';

/** Configuration as a source gave it. Sections are Maps, so no key can reach a prototype. */
export type ConfigTree = ConfigLeaf | ConfigSection | ConfigList;

interface ConfigNode {
  /** Where the node is set, in words that follow "from". */
  readonly source: string;
  /** The node is from a .properties file, where `log` and `log.level` are separate keys and neither hides the other. */
  readonly isFlat?: boolean;
  /** For a node that longer keys imply, what the same source sets at the node's own key. */
  readonly own?: ConfigTree;
}

export interface ConfigLeaf extends ConfigNode {
  readonly kind: 'leaf';
  readonly value: unknown;
  /** How a file spelled a number or a boolean, so that `1.10` and `007` survive where text is wanted. */
  readonly spelling?: string;
  /** Decides how `${...}` in the value is read. Default: as Spring reads it. */
  readonly dialect?: 'dotenv' | 'environment' | 'literal';
  /** A warning for whoever reads the value, as a clause that follows its key and source. */
  readonly caveat?: string;
}

export interface ConfigSection extends ConfigNode {
  readonly kind: 'section';
  readonly entries: ReadonlyMap<string, ConfigTree>;
  /** Set if longer keys imply the section: `indices` if they go on as `[1]` does, and `dots` otherwise. */
  readonly impliedBy?: 'dots' | 'indices';
}

export interface ConfigList extends ConfigNode {
  readonly kind: 'list';
  readonly items: readonly ConfigTree[];
}

/** Flat names, from the environment or a .env file. */
export interface VariableLayer {
  readonly kind: 'variables';
  readonly byName: ReadonlyMap<string, ConfigLeaf>;
}

/** One source of configuration, or one document of a file. */
export type ConfigLayer = ConfigTree | VariableLayer;

export type KeyPath = readonly string[];

/** Also true of plain objects from another realm, which jest makes common. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Copies plain objects and arrays. Anything else, such as a Date or a Buffer, is one value. `null` sets no limits. */
export function treeOf(root: unknown, source: string, limits: SourceLimits | null = new SourceLimits()): ConfigTree {
  const convert = (value: unknown, depth: number): ConfigTree => {
    limits?.countValue(depth);
    if (Array.isArray(value)) {
      return { kind: 'list', source, items: Array.from(value, (item) => convert(item, depth + 1)) };
    }
    if (!isPlainObject(value)) return { kind: 'leaf', source, value };
    const given = Object.entries(value).filter(([, item]) => item !== undefined);
    return {
      kind: 'section',
      source,
      entries: new Map(given.map(([key, item]) => [key, convert(item, depth + (limits?.countKey(key) ?? 1))])),
    };
  };
  return convert(root, 0);
}

/** A file's number. An integer too long for a double stays text, so that no digit of it is lost. */
export function numberLeaf(value: number, spelling: string, source: string): ConfigLeaf {
  const rounded = /^[-+]?\d+$/.test(spelling) && !Number.isSafeInteger(value);
  return rounded ? { kind: 'leaf', source, value: spelling } : { kind: 'leaf', source, value, spelling };
}

export function childrenOf(tree: ConfigTree): [key: string, child: ConfigTree][] {
  if (tree.kind === 'section') return [...tree.entries];
  return tree.kind === 'list' ? tree.items.map((item, index) => [String(index), item]) : [];
}

export function childAt(tree: ConfigTree, key: string): ConfigTree | undefined {
  if (tree.kind === 'section') return tree.entries.get(key);
  return tree.kind === 'list' && /^\d+$/.test(key) ? tree.items[Number(key)] : undefined;
}

export interface LocatedLeaf {
  readonly path: KeyPath;
  readonly leaf: ConfigLeaf;
}

/** Every leaf with its path, which starts with `path`. */
export function leavesOf(root: ConfigTree, path: KeyPath = []): LocatedLeaf[] {
  const leaves: LocatedLeaf[] = [];
  const visit = (tree: ConfigTree, at: KeyPath) => {
    if (tree.own) visit(tree.own, at);
    if (tree.kind === 'leaf') leaves.push({ path: at, leaf: tree });
    else for (const [key, child] of childrenOf(tree)) visit(child, at.concat(key));
  };
  visit(root, path);
  return leaves;
}

/** Builds fresh objects and arrays. `__proto__` keys are left out, as code that copies the result would trip on them. */
export function toValue(tree: ConfigTree, read: (leaf: ConfigLeaf) => unknown = (leaf) => leaf.value): unknown {
  if (tree.kind === 'leaf') return read(tree);
  if (tree.kind === 'list') return tree.items.map((item) => toValue(item, read));
  const entries = [...tree.entries].filter(([key]) => key !== '__proto__');
  return Object.fromEntries(entries.map(([key, child]) => [key, toValue(child, read)]));
}
