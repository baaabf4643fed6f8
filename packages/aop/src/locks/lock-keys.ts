import { HeddleError } from '@heddle/core';

/** Names a resource. Keys with the same text are the same key: `7`, `7n` and `'7'`. */
export type LockKey = string | number | bigint;

/** One key, or any number of them. */
export type LockKeys = LockKey | Iterable<LockKey>;

/** Maps each distinct key's text to the key as it was given. Throws `INVALID_LOCK_KEY` for anything else. */
export function readKeys(keys: LockKeys): Map<string, LockKey> {
  // A Buffer is iterable, but whoever passes one does not mean to lock each of its bytes.
  const many = typeof keys === 'object' && keys !== null && Symbol.iterator in keys && !Buffer.isBuffer(keys);
  const byText = new Map<string, LockKey>();
  for (const key of many ? keys : [keys as LockKey]) {
    if (typeof key !== 'string' && typeof key !== 'bigint' && !Number.isFinite(key)) {
      throw new HeddleError(
        'INVALID_LOCK_KEY',
        `A lock key must be a string, a finite number or a bigint, not ${describe(key)}.`,
      );
    }
    if (!byText.has(String(key))) byText.set(String(key), key);
  }
  return byText;
}

/** Names an object by its kind alone, since what it holds may be a secret. */
function describe(key: unknown): string {
  if (key === null || ['undefined', 'number', 'boolean'].includes(typeof key)) return String(key);
  return typeof key === 'object' ? 'an object' : `a ${typeof key}`;
}
