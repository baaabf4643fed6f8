import type { PartialContainerOptions } from './options';

export const MAX_CONSUMERS = 10_000;

export interface ConsumerRange {
  readonly least: number;
  readonly most: number;
}

/** What a kind of container makes of the numbers in a `concurrency` such as `'3-10'` or `10`. */
export type RangeReader = (first: number | undefined, last: number) => ConsumerRange;

export const scalingRange: RangeReader = (first = 1, last) => ({ least: first, most: Math.max(first, last) });
export const fixedRange: RangeReader = (_first, last) => ({ least: last, most: last });

export function isConcurrency(concurrency: unknown, read: RangeReader): boolean {
  const numbers = numbersIn(concurrency);
  if (!numbers) return false;
  const { least, most } = read(numbers.first, numbers.last);
  return numbers.last >= 1 && least >= 1 && most <= MAX_CONSUMERS;
}

/** Whether `concurrency` is a range such as `'8-2'`. */
export function isReversed(concurrency: unknown): boolean {
  const numbers = numbersIn(concurrency);
  return numbers?.first !== undefined && numbers.first > numbers.last;
}

/** The number of consumers that valid options ask for. */
export function consumerRange(options: PartialContainerOptions, read: RangeReader): ConsumerRange {
  const { concurrency, concurrentConsumers: least = 1, maxConcurrentConsumers: most = least } = options;
  const numbers = numbersIn(concurrency);
  return numbers ? read(numbers.first, numbers.last) : { least, most };
}

function numbersIn(concurrency: unknown): { first: number | undefined; last: number } | undefined {
  if (typeof concurrency !== 'string' && typeof concurrency !== 'number') return undefined;
  const [, first, last] = /^(?:(\d+)-)?(\d+)$/.exec(String(concurrency)) ?? [];
  return last === undefined
    ? undefined
    : { first: first === undefined ? undefined : Number(first), last: Number(last) };
}
