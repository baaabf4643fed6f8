import { AsyncResource } from 'node:async_hooks';
import { ignore } from './promises';

/** A WebAssembly module that has nothing but one import, the number `a.b`. */
const ONE_IMPORT = Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0, 2, 8, 1, 1, 97, 1, 98, 3, 127, 0);

/** An async context with no store in it. For the first moments after loading, it is that of the loader. */
let emptyContext = new AsyncResource('Heddle');
let capturing: Promise<void> | undefined = captureEmptyContext().then(() => (capturing = undefined));

/** Starts long-lived work outside the caller's task, transaction and trace, which it would otherwise keep for ever. */
export function detached<T>(work: () => T): T {
  // A resource for each call, since `enterWith` writes to the resource that is running.
  return emptyContext.runInAsyncScope(() => new AsyncResource('Heddle').runInAsyncScope(work));
}

/** A promise, if `detached` would still show the async context in which this file was loaded. Never rejects. */
export function whenDetachable(): Promise<void> | undefined {
  return capturing;
}

/**
 * This file may be loaded during a request, and Node.js has no call that leaves every `AsyncLocalStorage`: timers,
 * promises and I/O all pass it on. But the engine reads a WebAssembly module's imports in a task of its own, which
 * nobody's context reaches. An `async_hooks` callback would do too, but it slows every promise of the process for good.
 */
async function captureEmptyContext(): Promise<void> {
  const { WebAssembly: wasm } = globalThis as { WebAssembly?: { instantiate(...args: object[]): Promise<unknown> } };
  const imports = {
    get a(): object {
      emptyContext = new AsyncResource('Heddle');
      return { b: 0 };
    },
  };
  // Where WebAssembly is switched off, as by --jitless, the loader's context is the best there is.
  await wasm?.instantiate(ONE_IMPORT, imports).catch(ignore);
}
