import type { StandardSchema } from '../conversion/standard-schema';
import { validate } from '../conversion/validate';
import type { KeyShapes } from '../lookup/key-shape';
import type { KeyView } from '../lookup/key-view';
import { dottedEntries } from '../lookup/merge';
import { isDirective } from '../profiles/directives';
import { childrenOf, type ConfigTree, type KeyPath, leavesOf, type LocatedLeaf, toValue } from '../sources/tree';

/** Leaves out top-level keys that only choose profiles, which a strict schema of the whole configuration would refuse. */
export function withoutDirectives(tree: ConfigTree, view: KeyView, shapes: KeyShapes): ConfigTree {
  const shape = shapes.get('');
  if (view.path.length > 0 || tree.kind !== 'section' || typeof shape !== 'object') return tree;
  const onlyDirects = (key: string, child: ConfigTree) =>
    /^(spring|heddle)\b/.test(key) && leavesOf(child, [key]).every(({ path }) => isDirective(path));
  const entries = [...tree.entries].filter(([key, child]) => shape.fields.has(key) || !onlyDirects(key, child));
  return { ...tree, entries: new Map(entries) };
}

/**
 * Where a record wants a single value and finds a section, joins the section's keys with dots, so that
 * `level.org.hibernate=debug` is the entry `org.hibernate` of `level`.
 */
export async function flattenRecords(
  root: ConfigTree,
  rootPath: KeyPath,
  shapes: KeyShapes,
  schema: StandardSchema,
): Promise<ConfigTree> {
  if (![...shapes.values()].includes('record')) return root;
  const result = await validate(schema, toValue(root));
  const refused = new Set(result.issues?.map(({ path }) => [...rootPath, ...path].join('.')));
  const visit = (tree: ConfigTree, path: KeyPath, output: unknown): ConfigTree => {
    if (tree.kind === 'leaf') return tree;
    if (tree.kind === 'list') {
      return {
        ...tree,
        items: tree.items.map((item, at) => visit(item, [...path, `${at}`], ownValue(output, `${at}`))),
      };
    }
    const isRecord = shapes.get(path.join('.')) === 'record';
    const entries = [...tree.entries].flatMap(([name, child]): [string, ConfigTree][] => {
      const key = [...path, name].join('.');
      const value = ownValue(output, name);
      // A coercing schema refuses no object, but makes nonsense of it.
      const isMisfit = refused.has(key) || value === true || value === '[object Object]';
      const flattens = isRecord && isMisfit && shapes.get(key) === 'opaque';
      return flattens ? dottedEntries(name, child) : [[name, visit(child, [...path, name], value)]];
    });
    return { ...tree, entries: new Map(entries) };
  };
  return visit(root, rootPath, result.issues ? undefined : result.value);
}

/** Divides the leaves into those that reach the application and those under keys that the schema has no field for. */
export function splitByUse(
  root: ConfigTree,
  rootPath: KeyPath,
  shapes: KeyShapes,
  output: unknown,
): { taken: LocatedLeaf[]; dropped: LocatedLeaf[] } {
  const taken: LocatedLeaf[] = [];
  const dropped: LocatedLeaf[] = [];
  const visit = (tree: ConfigTree, path: KeyPath, value: unknown) => {
    if (tree.kind === 'leaf') return void taken.push({ path, leaf: tree });
    const shape = shapes.get(path.join('.'));
    for (const [key, child] of childrenOf(tree)) {
      const childValue = ownValue(value, key);
      const isUnknown = typeof shape === 'object' && !shape.seesOtherKeys && !shape.fields.has(key);
      // Some libraries pass unknown keys on without looking at them.
      if (!isUnknown || childValue !== undefined) visit(child, path.concat(key), childValue);
      else for (const leaf of leavesOf(child, path.concat(key))) dropped.push(leaf);
    }
  };
  visit(root, rootPath, output);
  return { taken, dropped };
}

/** Runs no getter of the schema's output, which may be an object of any class. */
function ownValue(output: unknown, key: string): unknown {
  return typeof output === 'object' && output !== null
    ? Object.getOwnPropertyDescriptor(output, key)?.value
    : undefined;
}
