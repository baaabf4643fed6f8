/**
 * The orders of built-in advice; a lower order is further out. So a lock is outside a transaction, an aspect with an
 * everyday order is outside both, and one with no order is inside both. `@Async` has no order: it is always outermost.
 */
export const AdviceOrder = Object.freeze({ LOCK: 1_000_000_000, TRANSACTION: 2_000_000_000, DEFAULT: 2 ** 31 - 1 });

/** Advice may ask for an infinite order, which a bean cannot have. */
export function finiteOrder(order: number | undefined): number | undefined {
  return order && Math.max(-Number.MAX_VALUE, Math.min(order, Number.MAX_VALUE));
}
