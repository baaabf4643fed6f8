import { setMaxListeners } from 'node:events';
import { checkValue, FUNCTION, rule } from '@heddle/internal';
import { type AsyncState, currentState, runInState, type SignalSource } from './async-state';

const combined = new WeakMap<AsyncState, AbortSignal>();

const SIGNAL_OR_SOURCE = rule(
  'an AbortSignal, or an object that has one as its signal',
  (value) => typeof value === 'object' && value !== null && ('signal' in value || 'throwIfAborted' in value),
);

/**
 * The abort signal of the enclosing task, lock, timed transaction or `withSignal` call, or undefined outside all. It
 * aborts when a shutdown gives up on the task, the lock is lost or the time is up. Inside several, it aborts with the first.
 */
export function currentSignal(): AbortSignal | undefined {
  const signal = signalOf(currentState());
  // All the work of a task shares it, so a great many listeners are no sign of a leak.
  if (signal) setMaxListeners(0, signal);
  return signal;
}

function signalOf(state: AsyncState): AbortSignal | undefined {
  const sources = state.task ? [state.task, ...state.sources] : state.sources;
  if (sources.length < 2) return sources[0]?.signal;
  let signal = combined.get(state);
  if (!signal) combined.set(state, (signal = AbortSignal.any(sources.map((source) => source.signal))));
  return signal;
}

/**
 * Calls `work` at once, with `signal` added to `currentSignal()` for it and for all that it starts, except tasks. Pass a
 * `SignalSource` to reach tasks too, or to make the signal only if it is asked for.
 */
export function withSignal<T>(signal: AbortSignal | SignalSource, work: () => T): T {
  checkValue('withSignal()', 'signal', signal, SIGNAL_OR_SOURCE);
  checkValue('withSignal()', 'work', work, FUNCTION);
  const { task, sources, bindings } = currentState();
  const live = sources.filter((outer) => !outer.expired);
  return runInState({ task, sources: [...live, 'signal' in signal ? signal : { signal }], bindings }, work);
}
