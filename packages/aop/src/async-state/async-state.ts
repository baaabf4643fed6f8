import { AsyncLocalStorage } from 'node:async_hooks';

/** Something that can tell running code to give up, such as an `AbortController` or a `Lease`. */
export interface SignalSource {
  /** Read only when code asks for `currentSignal()`, so a getter can put off the cost of making a signal. */
  readonly signal: AbortSignal;
  /** Tasks that the work submits hear the signal too. Default false, since a task may be meant to outlive the work. */
  readonly inheritedByTasks?: boolean;
  /** Once true, tasks and `withSignal` calls that begin leave this source out, so that it can be collected. */
  readonly expired?: boolean;
}

/** The value of one `TaskLocal`, linked to the values that were set further out. */
export interface TaskLocalBinding {
  readonly key: object;
  readonly value: unknown;
  readonly outer: TaskLocalBinding | undefined;
}

/** What follows running code across `await`: its task, the sources of its signal, and its `TaskLocal` values. */
export interface AsyncState {
  readonly task: SignalSource | undefined;
  readonly sources: readonly SignalSource[];
  readonly bindings: TaskLocalBinding | undefined;
}

export const EMPTY_STATE: AsyncState = { task: undefined, sources: [], bindings: undefined };

/** One store serves every feature: on Node 20, each store that has been entered adds to the cost of every promise. */
const storage = new AsyncLocalStorage<AsyncState>();

export function currentState(): AsyncState {
  return storage.getStore() ?? EMPTY_STATE;
}

export function runInState<T>(state: AsyncState, work: () => T): T {
  return storage.run(state, work);
}
