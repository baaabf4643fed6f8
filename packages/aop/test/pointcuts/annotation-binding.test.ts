import {
  type Advisor,
  Around,
  Aspect,
  createAnnotation,
  createAspect,
  Pointcut,
  type ProceedingJoinPoint,
  ResourceLock,
  type ResourceLockOptions,
  weave,
} from 'heddle/aop';
import { boot } from '../support/contexts';

const Role = createAnnotation<{ name: string }>('Role');
const HTTPCache = createAnnotation<{ ttl: number }>('HTTPCache');

@Role({ name: 'user' })
class Accounts {
  @Role({ name: 'admin' })
  @HTTPCache({ ttl: 5 })
  close() {
    return 'closed';
  }

  list() {}
}

describe.each([
  ['in a context', async (advisor: Advisor) => (await boot([Accounts, createAspect(advisor)])).getBean(Accounts)],
  ['outside a context', async (advisor: Advisor) => weave(new Accounts(), [advisor])],
])('%s', (_, advise) => {
  const [admin, user, cache] = [{ name: 'admin' }, { name: 'user' }, { ttl: 5 }];

  test.each([
    ['@annotation(role)', [[admin]]],
    ['@annotation(Role)', [[]]],
    ['@within(role)', [[user], [user]]],
    ['@target(role) && !@annotation(httpCache)', [[user]]],
    ['@annotation(httpCache) && @annotation(role)', [[cache, admin]]],
    ['@annotation(role) || @within(role)', [[admin], [user]]],
    [
      '@annotation(httpCache) || @within(role)',
      [
        [cache, user],
        [undefined, user],
      ],
    ],
  ])('%s hands the advice %j', async (pointcut, expected) => {
    const seen: unknown[] = [];
    const accounts = await advise({ pointcut, before: (_call, ...annotations) => seen.push(annotations) });
    accounts.close();
    accounts.list();
    expect(seen).toEqual(expected);
  });

  test('the options come after the result, on every call', async () => {
    const seen: unknown[] = [];
    const accounts = await advise({
      pointcut: '@annotation(role)',
      afterReturning: (_call, ...rest) => seen.push(rest),
    });
    accounts.close();
    accounts.close();
    expect(seen).toEqual([
      ['closed', admin],
      ['closed', admin],
    ]);
  });
});

test('a built-in annotation is bound, also through a named pointcut', async () => {
  class Vault {
    @ResourceLock({ keys: () => 1, whenLocked: 'skip' })
    async open() {}
  }
  @Aspect()
  class Policies {
    @Pointcut('@annotation(resourceLock)') locked() {}

    @Around('locked()')
    tell(_call: ProceedingJoinPoint, resourceLock: ResourceLockOptions) {
      return resourceLock.whenLocked;
    }
  }
  expect(await (await boot([Vault, Policies])).getBean(Vault).open()).toBe('skip');
});

test('an annotation whose own name is in lower case is the only one that the name selects', () => {
  const role = createAnnotation<{ name: string }>('role');
  class Mixed {
    @role({ name: 'lower' }) first() {}
    @Role({ name: 'upper' }) second() {}
  }
  const seen: unknown[] = [];
  const advisor: Advisor = { pointcut: '@annotation(role)', before: (_call, options) => seen.push(options) };
  const mixed = weave(new Mixed(), [advisor]);
  mixed.first();
  mixed.second();
  expect(seen).toEqual([{ name: 'lower' }]);
});

test('a parameter that is named after no annotation draws a warning that says how to name it', async () => {
  const context = await boot([Accounts, createAspect({ pointcut: '@annotation(needed)', before() {} })]);
  expect(context.log.warnings()).toEqual([expect.stringContaining('name one after its annotation')]);
});
