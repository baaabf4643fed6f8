import { AsyncLocalStorage } from 'node:async_hooks';
import { getEventListeners } from 'node:events';
import { runInNewContext } from 'node:vm';
import {
  abortable,
  deferred,
  detached,
  isAbort,
  isAsyncFunction,
  isPromise,
  isThenable,
  MAX_TIMER_DELAY,
  settlesWithin,
  sleep,
  startTimeLimit,
  Wakeup,
} from '@heddle/internal';

const never = new Promise<never>(() => {});
let controller: AbortController;
let signal: AbortSignal;

beforeEach(() => {
  jest.useFakeTimers();
  ({ signal } = controller = new AbortController());
});
afterEach(() => jest.useRealTimers());

/** What `promise` has given once `ms` more have passed, or `'pending'`. */
async function after(ms: number, promise: Promise<unknown>) {
  await jest.advanceTimersByTimeAsync(ms);
  return Promise.race([promise, Promise.resolve('pending')]);
}

const leftBehind = () => ({ timers: jest.getTimerCount(), listeners: getEventListeners(signal, 'abort').length });
const NOTHING = { timers: 0, listeners: 0 };

describe('startTimeLimit', () => {
  test.each([0, 50, MAX_TIMER_DELAY])('expires after %d ms', (limit) => {
    const start = Date.now();
    let took: number | undefined;
    startTimeLimit(limit, () => (took = Date.now() - start));
    jest.runAllTimers();
    expect(took).toBe(limit);
  });

  test.each([MAX_TIMER_DELAY + 1, Infinity])('sets no timer for %d ms, which Node would fire at once', (limit) => {
    expect(startTimeLimit(limit, () => {})).toBeUndefined();
    expect(leftBehind()).toEqual(NOTHING);
  });
});

describe('sleep', () => {
  test('ends after its delay', async () => {
    const sleeping = sleep(100, signal);
    expect([await after(99, sleeping), await after(1, sleeping)]).toEqual(['pending', undefined]);
    expect(leftBehind()).toEqual(NOTHING);
  });

  test('resolves on an abort, before or during the wait', async () => {
    const sleeping = sleep(100, signal);
    controller.abort();
    expect([await after(0, sleeping), await after(0, sleep(100, signal))]).toEqual([undefined, undefined]);
    expect(leftBehind()).toEqual(NOTHING);
  });

  test('does not end at once when the delay is too long for a timer', async () => {
    expect(await after(MAX_TIMER_DELAY - 1, sleep(Infinity, signal))).toBe('pending');
  });

  test.each([true, false])('with unref: %s, its timer holds the process or not', async (unref) => {
    const started = jest.spyOn(globalThis, 'setTimeout');
    void sleep(100, signal, { unref });
    expect(started.mock.results[0]!.value.hasRef()).toBe(!unref);
    started.mockRestore();
  });
});

describe('settlesWithin', () => {
  test('is true for work that resolves or rejects in time', async () => {
    expect(await settlesWithin(Promise.resolve(), 100, signal)).toBe(true);
    expect(await settlesWithin(Promise.reject(new Error('failed')), 100, signal)).toBe(true);
    expect(leftBehind()).toEqual(NOTHING);
  });

  test('is false once the limit has passed', async () => {
    const waiting = settlesWithin(never, 100, signal);
    expect([await after(99, waiting), await after(1, waiting)]).toEqual(['pending', false]);
    expect(leftBehind()).toEqual(NOTHING);
  });

  test('is false on an abort, before or during the wait', async () => {
    const waiting = settlesWithin(never, 100, signal);
    controller.abort();
    expect([await waiting, await settlesWithin(never, 100, signal)]).toEqual([false, false]);
    expect(leftBehind()).toEqual(NOTHING);
  });

  test('with Infinity, waits for as long as the work takes', async () => {
    const work = deferred();
    const waiting = settlesWithin(work.promise, Infinity);
    expect(await after(2 * MAX_TIMER_DELAY, waiting)).toBe('pending');
    work.resolve();
    expect(await waiting).toBe(true);
  });
});

describe('abortable', () => {
  test('settles as the work does', async () => {
    expect([await abortable(Promise.resolve(1), signal), await abortable(Promise.resolve(2), undefined)]).toEqual([
      1, 2,
    ]);
    await expect(abortable(Promise.reject(new Error('failed')), signal)).rejects.toThrow('failed');
    await jest.advanceTimersByTimeAsync(0);
    expect(leftBehind()).toEqual(NOTHING);
  });

  test("rejects with the signal's reason, before or during the work", async () => {
    const reason = new Error('enough');
    const waiting = abortable(never, signal);
    controller.abort(reason);
    await expect(waiting).rejects.toBe(reason);
    await expect(abortable(Promise.resolve(), signal)).rejects.toBe(reason);
  });
});

test('isAbort tells an abort from a failure at the same time', () => {
  expect(isAbort(undefined, signal)).toBe(false);
  controller.abort();
  expect([isAbort(signal.reason, signal), isAbort(new Error('failed'), signal)]).toEqual([true, false]);
});

describe('Wakeup', () => {
  test('ends each wait in turn, by a wake-up or at its limit', async () => {
    const wakeup = new Wakeup();
    const first = wakeup.wait(100);
    wakeup.wake();
    expect(await after(0, first)).toBeUndefined();
    const second = wakeup.wait(100);
    expect([await after(99, second), await after(1, second)]).toEqual(['pending', undefined]);
  });

  test('keeps wake-ups that come between waits, as one', async () => {
    const wakeup = new Wakeup();
    wakeup.wake();
    wakeup.wake();
    expect([await after(0, wakeup.wait(100)), await after(0, wakeup.wait(100))]).toEqual([undefined, 'pending']);
  });

  test('reset gives the signal that only the next wake-up aborts', () => {
    const wakeup = new Wakeup();
    wakeup.wake();
    const next = wakeup.reset();
    expect(next.aborted).toBe(false);
    wakeup.wake();
    expect(next.aborted).toBe(true);
  });
});

test("detached work, and what it awaits, sees nothing of its caller's async context", async () => {
  const storage = new AsyncLocalStorage<string>();
  const work = async () => [storage.getStore(), await Promise.resolve().then(() => storage.getStore())];
  const seen = await storage.run('caller', async () => [await detached(work), await work()]);
  expect(seen).toEqual([
    [undefined, undefined],
    ['caller', 'caller'],
  ]);
});

test('promises and async functions are known from any realm, and a thenable is no promise', () => {
  const values = [Promise.resolve(), runInNewContext('Promise.resolve()'), { then() {} }, null];
  expect(values.map(isPromise)).toEqual([true, true, false, false]);
  expect(values.map(isThenable)).toEqual([true, true, true, false]);
  const functions = [async () => {}, runInNewContext('async () => {}'), () => Promise.resolve(), undefined];
  expect(functions.map(isAsyncFunction)).toEqual([true, true, false, false]);
});
