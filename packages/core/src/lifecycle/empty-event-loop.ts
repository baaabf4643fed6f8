/** The process has one event loop, so all contexts share one listener. */
const callbacks = new Set<() => void>();
/** The callbacks that have seen the loop run empty once, and wait for what other listeners made of that. */
const postponed = new Set<() => void>();

/**
 * Calls `callback` if the process is about to exit because nothing is left to run, which means that no promise still
 * pending can settle. It keeps nothing alive. Returns a function that stops watching.
 */
export function onEmptyEventLoop(callback: () => void): () => void {
  if (callbacks.size === 0) process.prependListener('beforeExit', onBeforeExit).on('exit', onExit);
  callbacks.add(callback);
  return () => {
    callbacks.delete(callback);
    postponed.delete(callback);
    if (callbacks.size === 0) process.off('beforeExit', onBeforeExit).off('exit', onExit);
  };
}

/** Another `beforeExit` listener may settle the promise, so the loop then gets one more round. */
function onBeforeExit(): void {
  const othersListen = process.listenerCount('beforeExit') > 1;
  for (const callback of [...callbacks]) {
    if (postponed.delete(callback) || !othersListen) {
      callback();
    } else {
      postponed.add(callback);
      setImmediate(() => {});
    }
  }
}

/** Another listener may also end the process in that round. */
function onExit(): void {
  for (const callback of [...postponed]) callback();
}
