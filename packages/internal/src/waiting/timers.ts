import { ignore } from './promises';

/** The longest delay that a Node.js timer takes, about 24.8 days. Given more, it fires after 1 ms. */
export const MAX_TIMER_DELAY = 2 ** 31 - 1;

/** `setTimeout` for a time limit. A limit too long for a timer, `Infinity` included, never passes and sets none. */
export function startTimeLimit(limit: number, expire: () => void): NodeJS.Timeout | undefined {
  return limit > MAX_TIMER_DELAY ? undefined : setTimeout(expire, limit);
}

/** Resolves after `delay` ms, or as soon as `signal` aborts. With `unref`, the wait does not keep the process alive. */
export function sleep(delay: number, signal: AbortSignal, { unref = false } = {}): Promise<void> {
  if (signal.aborted) return Promise.resolve();
  return new Promise((resolve) => {
    const done = (): void => {
      clearTimeout(timer);
      signal.removeEventListener('abort', done);
      resolve();
    };
    const timer = setTimeout(done, Math.min(delay, MAX_TIMER_DELAY));
    if (unref) timer.unref();
    signal.addEventListener('abort', done);
  });
}

/** Whether `work` settles, either way, before `limit` ms have passed or `signal` aborts. Never rejects. */
export function settlesWithin(work: Promise<unknown>, limit: number, signal?: AbortSignal): Promise<boolean> {
  return new Promise((resolve) => {
    const finish = (settled: boolean): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', giveUp);
      resolve(settled);
    };
    const giveUp = (): void => finish(false);
    const timer = startTimeLimit(limit, giveUp);
    if (signal?.aborted) giveUp();
    else signal?.addEventListener('abort', giveUp);
    void work.then(ignore, ignore).then(() => finish(true));
  });
}
