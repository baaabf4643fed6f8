import fc from 'fast-check';
import { type BackOff, delayAfter, MAX_TIMER_DELAY } from '@heddle/internal';

afterEach(() => jest.restoreAllMocks());

const draw = (random: number) => jest.spyOn(Math, 'random').mockReturnValue(random);
const delays = (backOff: BackOff, failures = [1, 2, 3, 4]) => failures.map((count) => delayAfter(count, backOff));

test('waits grow by the multiplier, up to the longest', () => {
  expect(delays({ initialInterval: 10, multiplier: 3, maxInterval: 100, jitter: 0 })).toEqual([10, 30, 90, 100]);
});

test('by default they begin at 200 ms, double, and end at 30 s or the first wait', () => {
  expect(delays({ jitter: 0 }, [1, 2, 3, 20])).toEqual([200, 400, 800, 30_000]);
  expect(delays({ initialInterval: 60_000, jitter: 0 }, [1, 2])).toEqual([60_000, 60_000]);
});

test('by default a wait varies by a fifth either way', () => {
  expect([0, 0.5, 0.999_999].map((random) => draw(random) && delayAfter(1))).toEqual([160, 200, 240]);
});

test('waits at the limit still differ, so that clients do not retry in step', () => {
  const atLimit = [0, 0.5, 0.999_999].map((random) => draw(random) && delayAfter(50, { maxInterval: 1000 }));
  expect(atLimit).toEqual([800, 900, 1000]);
});

test('a first wait of 0 stays 0, though the growth overflows', () => {
  expect(delays({ initialInterval: 0 }, [1, 5000])).toEqual([0, 0]);
});

test('any options that pass the check give a wait that a timer takes, up to the longest, after any number of failures', () => {
  const fraction = fc.double({ min: 0, max: 1, noNaN: true, maxExcluded: true });
  const backOff = fc.record({
    initialInterval: fc.nat(100_000),
    multiplier: fc.double({ min: 1, max: 10, noNaN: true }),
    maxInterval: fc.oneof(fc.nat(100_000), fc.constant(Infinity)),
    jitter: fraction,
  });
  const inRange = (options: Required<BackOff>, failures: number, random: number) => {
    draw(random);
    const wait = delayAfter(failures, options);
    return Number.isInteger(wait) && wait >= 0 && wait <= Math.min(options.maxInterval, MAX_TIMER_DELAY);
  };
  fc.assert(fc.property(backOff, fc.integer({ min: 1, max: 5000 }), fraction, inRange), { seed: 12, numRuns: 300 });
});
