import { isThenable } from '@heddle/internal';
import { patch } from './adapter';
import { EMPTY_CACHE, type RawBinding7 } from './binding-7';

const PROMISE_KEPT = new Error('The promise of the binding is kept.');

/**
 * Runs a sync `get` of a managed binding, and gives a promise if the binding turns out to be async. inversify would drop that
 * promise, so that its rejection would end the process. It shows the promise only to the cache of a singleton, so the
 * binding passes for one until its resolution has begun, and the resolution is ended where the promise is cached.
 */
export function getKeepingPromise(binding: RawBinding7, get: () => unknown): unknown {
  const { scope } = binding;
  const shared = scope === 'Singleton' ? Object.getOwnPropertyDescriptor(binding, 'cache') : undefined;
  let product: unknown;
  const undo = patch(binding, {
    scope: { value: 'Singleton' },
    cache: {
      get: (): unknown => ((binding.scope = scope), shared?.get?.() ?? EMPTY_CACHE),
      set: (cache: { value: unknown }) => {
        shared?.set?.(cache);
        product = cache.value;
        if (isThenable(product)) throw PROMISE_KEPT;
      },
    },
  });
  try {
    return get();
  } catch (error) {
    if (error !== PROMISE_KEPT) throw error;
    return Promise.resolve(product);
  } finally {
    undo();
  }
}
