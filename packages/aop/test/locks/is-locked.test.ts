import { InMemoryResourceLocker, ResourceLocker } from 'heddle/aop';

/** Supplies nothing but `take`. */
class MinimalLocker extends ResourceLocker {
  readonly held = new Set<string>();

  protected async take(keys: readonly string[]) {
    const busy = keys.filter((key) => this.held.has(key));
    if (busy.length > 0) return { busy };
    keys.forEach((key) => this.held.add(key));
    return { release: async () => keys.forEach((key) => this.held.delete(key)) };
  }
}

test('isLocked works on a locker that supplies only take, and leaves the key as it found it', async () => {
  const locker = new MinimalLocker();
  expect([await locker.isLocked(7), locker.held.size]).toEqual([false, 0]);
  await using _lease = await locker.acquire('7');
  expect([await locker.isLocked(7), locker.held.size]).toEqual([true, 1]);
});

test('isLocked on the in-memory locker never stands in the way of a request', async () => {
  const locker = new InMemoryResourceLocker();
  const [before, lease] = await Promise.all([locker.isLocked('a'), locker.acquire('a')]);
  expect([before, await locker.isLocked('a')]).toEqual([false, true]);
  await lease.release();
  expect(await locker.isLocked('a')).toBe(false);
});
