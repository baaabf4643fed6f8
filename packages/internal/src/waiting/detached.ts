import { AsyncResource } from 'node:async_hooks';

const root = new AsyncResource('Heddle');

/** Starts long-lived work outside the caller's task, transaction and trace, which it would otherwise keep for ever. */
export function detached<T>(work: () => T): T {
  return root.runInAsyncScope(work);
}
