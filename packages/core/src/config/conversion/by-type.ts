import type { MergedLeaf } from '../lookup/merge';
import { isPlainObject, type ConfigLeaf, leavesOf, toValue, type ConfigTree } from '../sources/tree';
import type { ValueIssue, ConversionResult } from './result';
import { readBigInt, readBoolean, readDate, readList, readNumber, readObject } from './text';

interface ValueType {
  readonly expected: string;
  readonly has: (value: unknown) => boolean;
  readonly read: (text: string) => unknown;
}

const primitive = (name: string) => (value: unknown) => typeof value === name;
const OBJECT: ValueType = { expected: 'a section or a JSON object', has: isPlainObject, read: readObject };

/** By the constructor that TypeScript emits for the type. `Object` is left out, as it also stands for unions. */
const TYPES = new Map<unknown, ValueType>([
  [String, { expected: 'text', has: primitive('string'), read: (text) => text }],
  [Number, { expected: 'a number', has: primitive('number'), read: readNumber }],
  [Boolean, { expected: 'true or false', has: primitive('boolean'), read: readBoolean }],
  [BigInt, { expected: 'an integer', has: primitive('bigint'), read: readBigInt }],
  [Date, { expected: 'a date', has: (value) => value instanceof Date, read: readDate }],
  [Array, { expected: 'a list', has: Array.isArray, read: readList }],
]);

function typeOf(example: unknown): ValueType | undefined {
  const item = Array.isArray(example) ? typeOf(example[0]) : undefined;
  if (!item) return [...TYPES.values(), OBJECT].find((type) => type.has(example));
  const read = (text: string) => {
    const items = readList(text)?.map((each) => (typeof each === 'string' ? item.read(each) : each));
    return items?.every(item.has) ? items : undefined;
  };
  return { expected: `a list in which each item is ${item.expected}`, has: Array.isArray, read };
}

/**
 * Converts without a schema. The type is the declared one, or else the default's, or else that of the value which the
 * text overrides. With none of these, only "true" and "false" are converted, because "false" would act as true.
 */
export function convertByType(tree: ConfigTree, emittedType: unknown, fallback: unknown): ConversionResult {
  const emitted = TYPES.get(emittedType);
  const declared = emitted && !emitted.has(fallback) ? emitted : typeOf(fallback);
  const wrongType = (path: ValueIssue['path'], type: ValueType) => ({
    path,
    message: `expected ${type.expected}`,
    isOwn: true,
  });
  if (tree.kind !== 'leaf' && declared && !declared.has(toValue(tree))) return { issues: [wrongType([], declared)] };

  // Variables and .properties files have only text, so the items of their lists are read as the default's are.
  const itemType = tree.kind === 'list' && Array.isArray(fallback) ? typeOf(fallback[0]) : undefined;
  const issues: ValueIssue[] = [];
  const values = new Map<ConfigLeaf, unknown>();
  for (const { path, leaf } of leavesOf(tree)) {
    const isTextItem = path.length === 1 && (leaf.isFlat || leaf.dialect !== undefined);
    const type = (leaf === tree ? declared : undefined) ?? overriddenType(leaf) ?? (isTextItem ? itemType : undefined);
    const value = type ? convert(leaf, type) : untyped(leaf);
    if (type && value === undefined) issues.push(wrongType(path, type));
    values.set(leaf, value);
  }
  return issues.length > 0 ? { issues } : { value: toValue(tree, (leaf) => values.get(leaf)) };
}

function overriddenType({ value, overridden = [] }: MergedLeaf): ValueType | undefined {
  if (typeof value !== 'string') return undefined;
  const examples = overridden.map((tree) => toValue(tree));
  return typeOf(examples.find((example) => typeof example !== 'string' && example !== null));
}

function convert({ value, spelling }: ConfigLeaf, type: ValueType): unknown {
  if (type.has(value)) return value;
  if (typeof value === 'string') return type.read(value);
  const isScalar = typeof value === 'number' || typeof value === 'boolean' || typeof value === 'bigint';
  return isScalar ? type.read(spelling ?? String(value)) : undefined;
}

function untyped({ value }: ConfigLeaf): unknown {
  return typeof value === 'string' && /^(true|false)$/i.test(value) ? readBoolean(value) : value;
}
