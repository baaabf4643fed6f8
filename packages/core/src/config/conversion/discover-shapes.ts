import { merge, type KeyShape } from '../lookup/merge';
import type { KeyView } from '../lookup/key-view';
import { MAX_DEPTH, toValue } from '../sources/tree';
import type { StandardSchema } from './standard-schema';

/** How a schema used one stand-in object. */
interface StandInUse {
  readonly fields: Set<string>;
  listedKeys: boolean;
}

/**
 * Learns which keys a schema has, wherever a variable or a dotted key might set one. `DB_POOL_SIZE` could be
 * `db.poolSize`, `db.pool.size` or none of this schema's business, and Standard Schema has no way to ask. So the schema
 * is run on stand-ins that record which fields it reads.
 */
export async function discoverShapes(view: KeyView, schema: StandardSchema): Promise<Map<string, KeyShape>> {
  const shapes = new Map<string, KeyShape>();
  if (!view.isAmbiguous()) return shapes;

  // What one round learns can open more of the schema to the next: the values of a record, the branch of a union.
  for (let round = 0, learned = true; learned && round < MAX_DEPTH; round++) {
    const uses = new Map<string, StandInUse>();
    try {
      await schema['~standard'].validate(standIn(view, shapes, uses));
    } catch {
      // A transform may choke on a stand-in. If it also chokes on the real value, that is reported.
    }
    learned = false;
    for (const [key, { fields, listedKeys }] of uses) {
      const known = shapes.get(key);
      if (known === undefined) shapes.set(key, fields.size > 0 ? fields : listedKeys ? 'any-keys' : 'no-keys');
      else if (typeof known === 'object' && [...fields].some((field) => !known.has(field))) {
        shapes.set(key, new Set([...known, ...fields]));
      } else continue;
      learned = true;
    }
  }
  return shapes;
}

function standIn(view: KeyView, shapes: ReadonlyMap<string, KeyShape>, uses: Map<string, StandInUse>): unknown {
  const shape = shapes.get(view.key);
  const merged = merge(view, shapes);
  if (shape === 'no-keys' || !view.isAmbiguous()) return merged && toValue(merged);
  if (merged?.kind === 'list') return merged.items.map((_, index) => standIn(view.child(`${index}`), shapes, uses));

  const use = uses.get(view.key) ?? { fields: new Set(), listedKeys: false };
  uses.set(view.key, use);
  // A stand-in has no keys until it is known to be a record, so whatever is read from it was asked for by name.
  const keys = shape === 'any-keys' ? view.keys() : [];
  // Libraries read `then` and `constructor` to find out what they were given.
  const isField = (key: string | symbol): key is string => typeof key === 'string' && key !== 'then' && !(key in {});
  const read = (key: string) => {
    use.fields.add(key);
    return standIn(view.child(key, shape !== 'any-keys'), shapes, uses);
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
        return keys;
      },
    },
  );
}
