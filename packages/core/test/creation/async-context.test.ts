import { AsyncLocalStorage } from 'node:async_hooks';
import { TransactionManager } from 'heddle/aop';
import { type ApplicationContext, type BeanOptions, type Provider, provider } from 'heddle/core';
import { boot, failureOf, settle } from '../support/contexts';

const request = new AsyncLocalStorage<string>();

/** A bean whose `later` gives the request that a timer of its factory sees. */
const watcher = (name: string, options: BeanOptions = {}): BeanOptions => ({
  name,
  factory: (...needs: unknown[]) => ({
    needs,
    later: new Promise((resolve) => setImmediate(() => resolve(request.getStore()))),
  }),
  ...options,
});
interface Watcher {
  readonly needs: Watcher[];
  readonly later: Promise<string | undefined>;
}

describe('a lazy singleton', () => {
  test.each<[string, (context: ApplicationContext) => unknown]>([
    ['getBean', (context) => context.getBean('lazy')],
    ['getBeanAsync', (context) => context.getBeanAsync('lazy')],
    ['getBeans', (context) => context.getBeans('lazy')],
    ['a provider', (context) => context.getBean<Provider<unknown>>('provider').get()],
    ['a child context that refreshes', (parent) => boot({ parent, beans: [watcher('child', { inject: ['lazy'] })] })],
  ])('does not keep the async context of %s', async (_, ask) => {
    const context = await boot({
      beans: [
        watcher('lazy', { lazy: true }),
        { name: 'provider', inject: [provider('lazy')], factory: (lazy: unknown) => lazy },
      ],
    });
    await request.run('first', () => ask(context));
    expect(await context.getBean<Watcher>('lazy').later).toBeUndefined();
  });

  test('leaves it with its dependencies, across awaits, while the prototype that asks stays in it', async () => {
    const seen: unknown[] = [];
    const init = async () => seen.push(await settle().then(() => request.getStore()));
    const context = await boot({
      beans: [
        watcher('part', { scope: 'prototype' }),
        watcher('lazy', { lazy: true, inject: ['part'], init }),
        watcher('other', { lazy: true }),
        watcher('asker', { scope: 'prototype', inject: ['lazy', 'other'], init }),
      ],
    });
    const asker = await request.run('first', () => context.getBeanAsync<Watcher>('asker'));
    const [lazy, other] = asker.needs;
    const laters = await Promise.all([asker, lazy, lazy!.needs[0], other].map((bean) => bean!.later));
    expect([laters, seen]).toEqual([
      ['first', undefined, undefined, undefined],
      [undefined, 'first'],
    ]);
  });

  test("does not keep that of an eager bean's hook, while eager beans keep the refresh's", async () => {
    const init = ({ needs }: { needs: Provider<unknown>[] }) => request.run('hook', () => needs[0]!.get());
    const beans = [watcher('eager', { inject: [provider('lazy')], init }), watcher('lazy', { lazy: true })];
    const context = await request.run('refresh', () => boot({ beans }));
    expect(await Promise.all(['eager', 'lazy'].map((name) => context.getBean<Watcher>(name).later))).toEqual([
      'refresh',
      undefined,
    ]);
  });

  test('cannot capture a bean of the scope that it is first asked for in', async () => {
    const context = await boot({
      beans: [
        watcher('visit', { scope: 'request' }),
        { name: 'lazy', lazy: true, inject: [provider('visit')], factory: (visit: Provider<unknown>) => visit.get() },
      ],
    });
    const error = await failureOf(context.runInScope('request', () => context.getBean('lazy')));
    expect(error.cause.code).toBe('SCOPE_NOT_ACTIVE');
    expect(error.cause.message).toContain('the singleton lazy is created outside it');
  });

  test('does not join the transaction that it is first asked for in', async () => {
    class Transactions extends TransactionManager {
      begin(): any {
        return { commit: async () => {}, rollback: async () => {} };
      }
    }
    const factory = (transactions: Transactions) => ({ joined: transactions.current !== undefined });
    const context = await boot({
      components: [Transactions],
      beans: [{ name: 'lazy', lazy: true, inject: [Transactions], factory }],
    });
    expect(await context.getBean(Transactions).run(() => Promise.resolve(context.getBean('lazy')))).toEqual({
      joined: false,
    });
  });
});
