import { currentState, runInState, type TaskLocalBinding } from './async-state';

/**
 * A value that follows code across `await`, as with `AsyncLocalStorage`, but that tasks do not inherit: an `@Async`
 * method starts without it. It suits what must not outlive a call, such as a transaction. It is free until first run.
 */
export class TaskLocal<T> {
  /** The value of the nearest enclosing `run` in this task, if any. */
  get(): T | undefined {
    let binding = currentState().bindings;
    while (binding && binding.key !== this) binding = binding.outer;
    return binding?.value as T | undefined;
  }

  /** Calls `work` at once, with `value` set for it and for all that it starts. `undefined` hides an outer value. */
  run<R>(value: T | undefined, work: () => R): R {
    if (value === this.get()) return work();
    const { task, sources, bindings } = currentState();
    return runInState({ task, sources, bindings: { key: this, value, outer: without(this, bindings) } }, work);
  }
}

/** Drops the binding that a new one hides, so that a loop which re-enters for ever does not grow the list. */
function without(key: object, binding: TaskLocalBinding | undefined): TaskLocalBinding | undefined {
  if (!binding || binding.key === key) return binding?.outer;
  const outer = without(key, binding.outer);
  return outer === binding.outer ? binding : { ...binding, outer };
}
