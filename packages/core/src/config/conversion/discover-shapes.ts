import type { FieldShape, KeyShape } from '../lookup/key-shape';
import { BY_NAME, type KeyView } from '../lookup/key-view';
import { merge, type MergeOptions } from '../lookup/merge';
import { numberedItems, precedenceAt } from '../lookup/precedence';
import { type SectionKey, sectionKeys } from '../lookup/section-keys';
import { isIndex } from '../sources/keys';
import { MAX_DEPTH } from '../sources/limits';
import { toValue } from '../sources/tree';
import type { StandardSchema } from './standard-schema';

/** How a schema used the stand-ins for one key. */
interface StandInUse {
  /** A list, since a set for each item of a long one would take several times the memory. */
  readonly fields: string[];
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
  const pool = new Map<string, FieldShape>();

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
      const shape = nextShape(shapes.get(key), use, pool);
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

/** The shape that `use` shows, if that adds to what is `known`. Keys with the same fields share one from `pool`. */
function nextShape(
  known: KeyShape | undefined,
  { fields, listedKeys, readItems }: StandInUse,
  pool: Map<string, FieldShape>,
): KeyShape | undefined {
  if (known === undefined && fields.length === 0) return listedKeys ? 'record' : 'opaque';
  if (known === 'opaque') return readItems ? 'list' : undefined;
  if (typeof known === 'string') return undefined;
  const seesOtherKeys = listedKeys || known?.seesOtherKeys === true;
  if (seesOtherKeys === known?.seesOtherKeys && fields.every((field) => known.fields.has(field))) return undefined;
  const all = [...(known?.fields ?? []), ...fields];
  const signature = JSON.stringify([seesOtherKeys, all]);
  if (!pool.has(signature)) pool.set(signature, { fields: new Set(all), seesOtherKeys });
  return pool.get(signature);
}

function standIn(view: KeyView, round: DiscoveryRound): unknown {
  const shape = round.shapes.get(view.key);
  const winner = hidesShape(view) ? (precedenceAt(view, shape).settings[0]?.tree ?? null) : undefined;
  if (winner?.kind === 'list') return itemStandIns(view, winner.items.length, round);
  if (winner !== undefined && shape !== 'opaque' && shape !== 'list') return sectionStandIn(view, shape, round);

  const count = winner === undefined || winner?.kind === 'leaf' ? 0 : numberedItems(view, (key) => view.child(key));
  if (count > 0) return shape === 'list' ? itemStandIns(view, count, round) : listProbe(useOf(view, round));
  const merged = merge(view, round);
  return merged && toValue(merged);
}

function useOf({ key }: KeyView, { uses }: DiscoveryRound): StandInUse {
  const use = uses.get(key) ?? { fields: [], listedKeys: false, readItems: false };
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
    if (entry) return standIn(view.child(key, entry.matching), round);
    if (children.has(key)) return children.get(key);
    use.fields.push(key);
    return children.set(key, standIn(view.child(key, BY_NAME), round)).get(key);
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

/** Makes each item's stand-in when it is read, as those of a long list would not all fit in a small heap. */
function itemStandIns(view: KeyView, length: number, round: DiscoveryRound): unknown[] {
  return new Proxy(Array.from<unknown>({ length }), {
    get: (target, key): unknown =>
      typeof key === 'string' && isIndex(key) ? standIn(view.child(key), round) : Reflect.get(target, key),
  });
}

/** Finds out whether a schema that refused an object wants a list. Turning a list into text does not count. */
function listProbe(use: StandInUse): unknown[] {
  let isCoerced = false;
  return new Proxy([undefined], {
    get: (target, key): unknown => {
      isCoerced ||= key === Symbol.toPrimitive;
      use.readItems ||= key === '0' && !isCoerced;
      return Reflect.get(target, key);
    },
  });
}
