/** The process has one event loop, so all contexts share one listener. */
const callbacks = new Set<() => void>();

/**
 * Calls `callback` if the process is about to exit because nothing is left to run, which means that no promise still
 * pending can settle. It keeps nothing alive. Returns a function that stops watching.
 */
export function onEmptyEventLoop(callback: () => void): () => void {
  if (callbacks.size === 0) process.on('beforeExit', notify);
  callbacks.add(callback);
  return () => {
    callbacks.delete(callback);
    if (callbacks.size === 0) process.off('beforeExit', notify);
  };
}

function notify(): void {
  for (const callback of [...callbacks]) callback();
}
