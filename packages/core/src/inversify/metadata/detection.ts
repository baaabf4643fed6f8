import type { Class } from '../../beans/keys';
import { prototypeOf } from '../../metadata/class-identity';
import { readOnce } from '../../support/members';

/** The key of `@injectable()` in inversify 6. It holds only a copy of the types that the compiler emitted. */
export const INJECTABLE_KEY_OF_6 = 'inversify:paramtypes';
/** The only keys of inversify without a prefix. */
export const POST_CONSTRUCT_KEY_OF_6 = 'post_construct';
export const PRE_DESTROY_KEY_OF_6 = 'pre_destroy';

/** False for nearly every class without inversify's decorators, at one look-up for the class and one for each base. */
export function mayHaveInversifyMetadata(type: Class): boolean {
  return hasKeysInLineage(type) || isWrapper(type);
}

/** Whether `type` has the prototype of another class, as a Proxy of that class does. */
export function isWrapper(type: Class): boolean {
  return readOnce(prototypeOf(type), 'constructor') !== type;
}

export function hasKeysInLineage(type: Class): boolean {
  if (Reflect.getOwnMetadataKeys(type).some(isInversifyKey)) return true;
  const base: unknown = Object.getPrototypeOf(type);
  return base !== Function.prototype && typeof base === 'function' && hasKeysInLineage(base as Class);
}

/** Includes keys that no known version writes, so that they can be reported. */
export function isInversifyKey(key: unknown): key is string {
  if (typeof key !== 'string' || key === INJECTABLE_KEY_OF_6) return false;
  const isHook = key === POST_CONSTRUCT_KEY_OF_6 || key === PRE_DESTROY_KEY_OF_6;
  return isHook || key.startsWith('@inversifyjs/core/') || key.startsWith('inversify:');
}
