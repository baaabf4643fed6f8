import type { KeyShape } from '../lookup/key-shape';
import { BY_NAME, type KeyView } from '../lookup/key-view';
import { merge, type MergeOptions } from '../lookup/merge';
import { numberedItems, precedenceAt } from '../lookup/precedence';
import { type SectionKey, sectionKeys } from '../lookup/section-keys';
import { MAX_DEPTH } from '../sources/limits';
import { toValue } from '../sources/tree';
import type { StandardSchema } from './standard-schema';

/** How a schema used the stand-ins for one key. */
interface StandInUse {
  readonly fields: Set<string>;
  listedKeys: boolean;
  readItems: boolean;
}

interface DiscoveryRound extends MergeOptions {
  readonly uses: Map<string, StandInUse>;
}

/**
 * Learns which keys a schema has. `DB_POOL_SIZE` could be `db.poolSize`, `db.pool.size` or none of this schema's
 * business, `pool-size` could be a field or the key of a record, and Standard Schema has no way to ask. So the schema
 * is run on stand-ins that record what it reads.
 */
export async function discoverShapes(
  view: KeyView,
  schema: StandardSchema,
  expand: MergeOptions['expand'],
): Promise<Map<string, KeyShape>> {
  const shapes = new Map<string, KeyShape>();
  if (!hidesShape(view)) return shapes;

  // What one round learns can open more of the schema to the next: the values of a record, the branch of a union.
  for (let count = 0, learned = true; learned && count < MAX_DEPTH; count++) {
    const round: DiscoveryRound = { shapes, expand, uses: new Map() };
    try {
      await schema['~standard'].validate(standIn(view, round));
    } catch {
      // A transform may choke on a stand-in. If it also chokes on the real value, that is reported.
    }
    learned = false;
    for (const [key, use] of round.uses) {
      const shape = nextShape(shapes.get(key), use);
      if (shape) shapes.set(key, shape);
      learned ||= shape !== undefined;
    }
  }
  return shapes;
}

/** Whether the value at `view` depends on what the schema wants there. A list of single values does not. */
function hidesShape(view: KeyView): boolean {
  const [only, other] = view.visible();
  const isPlainList = !other && only?.tree.kind === 'list' && only.tree.items.every(({ kind }) => kind === 'leaf');
  return isPlainList ? view.variablesBelow().length > 0 : view.hasChildren();
}

/** The shape that `use` shows, if that adds to what is `known`. */
function nextShape(known: KeyShape | undefined, { fields, listedKeys, readItems }: StandInUse): KeyShape | undefined {
  if (known === undefined)
    return fields.size > 0 ? { fields, seesOtherKeys: listedKeys } : listedKeys ? 'record' : 'opaque';
  if (known === 'opaque') return readItems ? 'list' : undefined;
  if (typeof known !== 'object') return undefined;
  const isNew = (listedKeys && !known.seesOtherKeys) || [...fields].some((field) => !known.fields.has(field));
  const seesOtherKeys = listedKeys || known.seesOtherKeys;
  return isNew ? { fields: new Set([...known.fields, ...fields]), seesOtherKeys } : undefined;
}

function standIn(view: KeyView, round: DiscoveryRound): unknown {
  const shape = round.shapes.get(view.key);
  const winner = hidesShape(view) ? (precedenceAt(view, shape).settings[0]?.tree ?? null) : undefined;
  const items = (length: number) => Array.from({ length }, (_, index) => standIn(view.child(String(index)), round));
  if (winner?.kind === 'list') return items(winner.items.length);
  if (winner !== undefined && shape !== 'opaque' && shape !== 'list') return sectionStandIn(view, shape, round);

  const count = winner === undefined || winner?.kind === 'leaf' ? 0 : numberedItems(view, (key) => view.child(key));
  if (count > 0) return shape === 'list' ? items(count) : listStandIn(useOf(view, round));
  const merged = merge(view, round);
  return merged && toValue(merged);
}

function useOf({ key }: KeyView, { uses }: DiscoveryRound): StandInUse {
  const use = uses.get(key) ?? { fields: new Set<string>(), listedKeys: false, readItems: false };
  uses.set(key, use);
  return use;
}

function sectionStandIn(view: KeyView, shape: KeyShape | undefined, round: DiscoveryRound): object {
  const use = useOf(view, round);
  // A stand-in lists no keys until the schema is known to want them, so what is read at first was asked for by name.
  const isListed = ({ key }: SectionKey) => typeof shape !== 'object' || !shape.fields.has(key);
  const listsKeys = shape === 'record' || (typeof shape === 'object' && shape.seesOtherKeys);
  const listed = new Map((listsKeys ? sectionKeys(view, shape).filter(isListed) : []).map((each) => [each.key, each]));
  const children = new Map<string, unknown>();
  // Libraries read `then` and `constructor` to find out what they were given, and `length` to check a string or list.
  const isField = (key: string | symbol): key is string =>
    typeof key === 'string' && key !== 'then' && !(key in {}) && (key !== 'length' || view.child(key, BY_NAME).isSet());
  const read = (key: string) => {
    const entry = listed.get(key);
    if (!entry) use.fields.add(key);
    if (!children.has(key)) children.set(key, standIn(view.child(key, entry?.matching ?? BY_NAME), round));
    return children.get(key);
  };
  return new Proxy(
    {},
    {
      get: (target, key): unknown => (isField(key) ? read(key) : Reflect.get(target, key)),
      has: (target, key) => (isField(key) ? read(key) !== undefined : key in target),
      getOwnPropertyDescriptor: (_, key) => {
        const value = isField(key) ? read(key) : undefined;
        return value === undefined ? undefined : { value, enumerable: true, configurable: true, writable: true };
      },
      ownKeys: () => {
        use.listedKeys = true;
        return [...listed.keys()];
      },
    },
  );
}

/** Finds out whether a schema that refused an object wants a list. Turning a list into text does not count. */
function listStandIn(use: StandInUse): unknown[] {
  let isCoerced = false;
  return new Proxy([undefined], {
    get: (target, key): unknown => {
      isCoerced ||= key === Symbol.toPrimitive;
      use.readItems ||= key === '0' && !isCoerced;
      return Reflect.get(target, key);
    },
  });
}
