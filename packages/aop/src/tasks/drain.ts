import { currentTask, type Task } from './task';

/**
 * Waits for the tasks that `select` gives, and for those that they submit to any executor. `select` is asked again
 * until it gives none. When `signal` aborts, what is left is cancelled. Returns nothing if there is nothing to wait for.
 */
export function drain(select: () => readonly Task[], signal?: AbortSignal): Promise<void> | undefined {
  // A task that stops the context cannot finish before the stop does.
  const caller = currentTask();
  const roots = new Set<Task>();
  const remaining = (): Task[] => {
    for (const task of select()) if (task.awaitable) roots.add(task.root);
    return [...roots].flatMap((root) => root.withDescendants).filter((task) => task.awaitable && task !== caller);
  };
  if (remaining().length === 0) return undefined;

  return new Promise((resolve) => {
    const check = (): void => {
      const tasks = remaining();
      if (signal?.aborted) cancel(tasks);
      else if (tasks.length > 0) return whenAllEnded(tasks, () => !signal?.aborted && check());
      signal?.removeEventListener('abort', check);
      resolve();
    };
    signal?.addEventListener('abort', check);
    check();
  });
}

function whenAllEnded(tasks: readonly Task[], listener: () => unknown): void {
  let left = tasks.length;
  // The extra turn lets code that awaited the last task submit its next one first.
  for (const task of tasks) task.whenEnded(() => --left === 0 && setImmediate(listener));
}

function cancel(tasks: readonly Task[]): void {
  for (const host of new Set(tasks.map((task) => task.host))) host.cancel(tasks.filter((task) => task.host === host));
}
