import { MAX_TIMER_DELAY } from './timers';

/** Waits that grow from one attempt to the next. */
export interface BackOff {
  /** The first wait, in ms. Default 200. */
  readonly initialInterval?: number;
  /** Each wait is this many times the one before. Default 2. */
  readonly multiplier?: number;
  /** The longest wait, in ms. Default 30,000, or `initialInterval` if that is more. */
  readonly maxInterval?: number;
  /** The fraction by which each wait varies at random either way, from 0 to 1. Default 0.2. */
  readonly jitter?: number;
}

/** How long to wait after the given number of failures in a row. */
export function delayAfter(failures: number, backOff: BackOff = {}): number {
  const { initialInterval = 200, multiplier = 2, maxInterval = Math.max(30_000, initialInterval) } = backOff;
  // Without any limit the growth would outrun a timer, and in the end overflow to NaN.
  const limit = maxInterval === Infinity ? MAX_TIMER_DELAY : maxInterval;
  const base = Math.min(initialInterval && initialInterval * multiplier ** (failures - 1), limit);
  const spread = base * (backOff.jitter ?? 0.2);
  // The range is cut before the draw, so that waits at the limit still differ.
  const longest = Math.min(base + spread, limit);
  return Math.round(base - spread + Math.random() * (longest - base + spread));
}
