/** Configuration as a source gave it. Sections are Maps, so no key can reach a prototype. */
export type ConfigTree = ConfigLeaf | ConfigSection | ConfigList;

export interface ConfigLeaf {
  readonly kind: 'leaf';
  readonly value: unknown;
  /** How a file spelled a number or a boolean, so that `1.10` and `007` survive where text is wanted. */
  readonly spelling?: string;
  /** Where the value is set, in words that follow "from". */
  readonly source: string;
}

export interface ConfigSection {
  readonly kind: 'section';
  readonly entries: ReadonlyMap<string, ConfigTree>;
  readonly source: string;
}

export interface ConfigList {
  readonly kind: 'list';
  readonly items: readonly ConfigTree[];
  readonly source: string;
}

/** Flat names, from the environment or a .env file. */
export interface VariableLayer {
  readonly kind: 'variables';
  readonly byName: ReadonlyMap<string, ConfigLeaf>;
}

/** One source of configuration. */
export type ConfigLayer = ConfigTree | VariableLayer;

export const MAX_DEPTH = 32;
export const MAX_VALUES = 100_000;
export const TOO_DEEP = `it nests deeper than the limit of ${MAX_DEPTH} levels`;
export const TOO_MANY = `it holds more than the limit of ${MAX_VALUES} values`;

/** Why a source cannot be used. The message never holds any of the source's values. */
export class SourceFault extends Error {
  constructor(
    reason: string,
    readonly line?: number,
  ) {
    super(reason);
  }
}

/** Returns a function that a reader calls once for each value, and that throws past the limits. */
export function createLimits(): (depth: number, line?: number) => void {
  let values = 0;
  return (depth, line) => {
    if (depth > MAX_DEPTH) throw new SourceFault(TOO_DEEP, line);
    if (++values > MAX_VALUES) throw new SourceFault(TOO_MANY, line);
  };
}

/** Each part of a dotted key is a level of nesting. */
export function levelsOf(key: string): number {
  return key.split('.').length;
}

/** Also true of plain objects from another realm, which jest makes common. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Copies plain objects and arrays. Anything else, such as a Date or a Buffer, is one value. */
export function treeOf(root: unknown, source: string, count = createLimits()): ConfigTree {
  const convert = (value: unknown, depth: number): ConfigTree => {
    count(depth);
    if (Array.isArray(value)) {
      return { kind: 'list', source, items: Array.from(value, (item) => convert(item, depth + 1)) };
    }
    if (!isPlainObject(value)) return { kind: 'leaf', source, value };
    const given = Object.entries(value).filter(([, item]) => item !== undefined);
    return {
      kind: 'section',
      source,
      entries: new Map(given.map(([key, item]) => [key, convert(item, depth + levelsOf(key))])),
    };
  };
  return convert(root, 0);
}

/** A file's number. An integer too long for a double stays text, so that no digit of it is lost. */
export function numberLeaf(value: number, spelling: string, source: string): ConfigLeaf {
  const rounded = /^[-+]?\d+$/.test(spelling) && !Number.isSafeInteger(value);
  return { kind: 'leaf', source, ...(rounded ? { value: spelling } : { value, spelling }) };
}

export function childrenOf(tree: ConfigTree): [key: string, child: ConfigTree][] {
  if (tree.kind === 'section') return [...tree.entries];
  return tree.kind === 'list' ? tree.items.map((item, index) => [String(index), item]) : [];
}

export type KeyPath = readonly string[];

/** Every leaf with its path from `tree`. */
export function leavesOf(tree: ConfigTree, path: KeyPath = []): { path: KeyPath; leaf: ConfigLeaf }[] {
  if (tree.kind === 'leaf') return [{ path, leaf: tree }];
  return childrenOf(tree).flatMap(([key, child]) => leavesOf(child, [...path, key]));
}

/** Builds fresh objects and arrays. `__proto__` keys are left out, as code that copies the result would trip on them. */
export function toValue(tree: ConfigTree, read: (leaf: ConfigLeaf) => unknown = (leaf) => leaf.value): unknown {
  if (tree.kind === 'leaf') return read(tree);
  if (tree.kind === 'list') return tree.items.map((item) => toValue(item, read));
  const entries = [...tree.entries].filter(([key]) => key !== '__proto__');
  return Object.fromEntries(entries.map(([key, child]) => [key, toValue(child, read)]));
}
