import { Cancellation, deferred } from '@heddle/internal';

const reason = new Error('enough');
const never = new Promise<never>(() => {});
let cancellation: Cancellation;

beforeEach(() => {
  jest.useFakeTimers();
  cancellation = new Cancellation();
});
afterEach(() => jest.useRealTimers());

test('keeps the first reason, and tells each listener once: present or late, but not removed', () => {
  const [present, removed, late] = [jest.fn(), jest.fn(), jest.fn()];
  cancellation.onCancel(present);
  cancellation.onCancel(removed)();
  expect(() => cancellation.throwIfCancelled()).not.toThrow();

  cancellation.cancel(reason);
  cancellation.cancel(new Error('again'));
  cancellation.onCancel(late);
  expect([present, removed, late].map(({ mock }) => mock.calls)).toEqual([[[reason]], [], [[reason]]]);
  expect(cancellation.reason).toBe(reason);
  expect(() => cancellation.throwIfCancelled()).toThrow(reason);
});

test('its signal aborts with the reason, whether it was asked for before or after', () => {
  const { signal } = cancellation;
  expect(signal.aborted).toBe(false);
  const other = new Cancellation();
  for (const each of [cancellation, other]) each.cancel(reason);
  expect(signal.reason).toBe(reason);
  expect(other.signal.reason).toBe(reason);
});

describe('cancelAfter', () => {
  test('cancels at the earliest limit, and clears the others', () => {
    cancellation.cancelAfter(200, () => new Error('later')).cancelAfter(100, () => reason);
    jest.advanceTimersByTime(99);
    expect(cancellation.reason).toBeUndefined();
    jest.advanceTimersByTime(1);
    expect([cancellation.reason, jest.getTimerCount()]).toEqual([reason, 0]);
  });

  test('asks for the reason before any listener has run', () => {
    const unfinished = new Set(['send']);
    cancellation.onCancel(() => unfinished.clear());
    cancellation.cancelAfter(100, () => new Error([...unfinished].join()));
    jest.runAllTimers();
    expect(cancellation.reason?.message).toBe('send');
  });

  test('leaves no timer for Infinity, after clearTimeLimits, or once cancelled', () => {
    cancellation.cancelAfter(Infinity, () => reason);
    expect(jest.getTimerCount()).toBe(0);
    cancellation.cancelAfter(100, () => reason).clearTimeLimits();
    expect([cancellation.reason, jest.getTimerCount()]).toEqual([undefined, 0]);
    cancellation.cancel(reason);
    cancellation.cancelAfter(100, () => reason);
    expect(jest.getTimerCount()).toBe(0);
  });
});

describe('race', () => {
  test('settles as the work does, and discards nothing', async () => {
    const discard = jest.fn();
    expect(await cancellation.race(Promise.resolve(1), discard)).toBe(1);
    await expect(cancellation.race(Promise.reject(new Error('failed')), discard)).rejects.toThrow('failed');
    cancellation.cancel(reason);
    expect(discard).not.toHaveBeenCalled();
  });

  test('ends every wait on cancellation, and those that begin afterwards', async () => {
    const waits = Array.from({ length: 100 }, () => cancellation.race(never));
    cancellation.cancel(reason);
    const results = await Promise.allSettled([...waits, cancellation.race(Promise.resolve())]);
    expect(results).toEqual(Array(101).fill({ status: 'rejected', reason }));
  });

  test('hands a result that comes too late to discard, so that it can be closed', async () => {
    const [opening, discard] = [deferred(), jest.fn()];
    const waiting = cancellation.race(
      opening.promise.then(() => 'connection'),
      discard,
    );
    cancellation.cancel(reason);
    await expect(waiting).rejects.toBe(reason);
    opening.resolve();
    await jest.advanceTimersByTimeAsync(0);
    expect(discard.mock.calls).toEqual([['connection']]);
  });
});
