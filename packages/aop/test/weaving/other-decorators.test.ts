import autobind, { boundClass } from 'autobind-decorator';
import * as aop from 'heddle/aop';
import type { Class } from 'heddle/core';
import { Bind, Debounce, Memoize, Once } from 'lodash-decorators';
import ts from 'typescript';
import { boot } from '../support/contexts';
import { RecordingManager } from '../transactions/recording-manager';

type Body = (this: any, ...args: unknown[]) => unknown;
type Mode = 'legacy' | 'standard';

const wrap = (body: Body): Body =>
  function (...args) {
    return body.apply(this, args);
  };

const methodDecorators: Record<Mode, Record<string, unknown>> = {
  legacy: {
    'autobind-decorator': autobind,
    "core-decorators' autobind": jest.requireActual('core-decorators').autobind,
    "lodash-decorators' Bind": Bind(),
    "lodash-decorators' Memoize": Memoize(),
    "lodash-decorators' Once": Once(),
    'a getter that binds anew each time': (_: object, __: string, { value }: { value: Body }) => ({
      configurable: true,
      get(this: object) {
        return value.bind(this);
      },
    }),
    'a wrapper': (_: object, __: string, descriptor: PropertyDescriptor) => ({
      ...descriptor,
      value: wrap(descriptor.value),
    }),
    'a wrapper that overwrites itself on the instance': (_: object, key: string, { value }: { value: Body }) => ({
      value(this: any, ...args: unknown[]) {
        this[key] = value.bind(this);
        return this[key](...args);
      },
    }),
  },
  standard: {
    'a wrapper': wrap,
    'a Proxy': (body: Body) => new Proxy(body, {}),
    'an initializer that binds': (_: Body, context: ClassMethodDecoratorContext<any>) =>
      context.addInitializer(function () {
        this[context.name] = this[context.name].bind(this);
      }),
  },
};

const classDecorators: Record<string, (Base: any) => unknown> = {
  'an empty subclass': (Base) => class extends Base {},
  'a subclass that overrides': (Base) =>
    class extends Base {
      charge(...args: unknown[]) {
        return super.charge(...args);
      }
    },
  'a subclass that takes the name': (Base) =>
    Object.defineProperty(class Sub extends Base {}, 'name', { value: Base.name }),
  'a subclass that binds in its constructor': (Base) =>
    class extends Base {
      constructor(...args: unknown[]) {
        super(...args);
        this.charge = this.charge.bind(this);
      }
    },
  'a subclass whose instances are proxies': (Base) =>
    class extends Base {
      constructor(...args: unknown[]) {
        super(...args);
        return new Proxy(this, {});
      }
    },
  'a Proxy': (Base) => new Proxy(Base, {}),
  'a Proxy that constructs a subclass': (Base) =>
    new Proxy(Base, { construct: (_, args) => new (class extends Base {} as any)(...args) }),
  'a function with the same prototype': (Base) =>
    Object.assign(
      function (...args: unknown[]) {
        return new Base(...args);
      },
      { prototype: Base.prototype },
    ),
  'wrappers for all methods': (Base) => void (Base.prototype.charge = wrap(Base.prototype.charge)),
  "autobind-decorator's boundClass": boundClass,
};

const Audited = aop.createAnnotation('Audited');
const Timed = aop.createAnnotation('Timed');

/** Compiles a class with the given decorators as TypeScript does in that mode. `Other` is the other library's. */
function compile(mode: Mode, onClass: string, onMethod: string, Other: unknown): Class<any> {
  const source = `
    ${onClass} class Payments {
      constructor(manager) { this.manager = manager; }
      ${onMethod} async charge(amount) { this.manager.write('charge ' + amount); }
    }`;
  return evaluate(mode, source, Other);
}

/** The class `Payments` that `source` declares. */
function evaluate(mode: Mode, source: string, Other: unknown): Class<any> {
  const compilerOptions = { target: ts.ScriptTarget.ES2022, experimentalDecorators: mode === 'legacy' };
  const { outputText } = ts.transpileModule(source, { compilerOptions });
  const scope = { Transactional: aop.Transactional, Async: aop.Async, Audited, Timed, Other };
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- jest compiles this file in only one of the two modes
  return new Function(...Object.keys(scope), `${outputText}; return Payments;`)(...Object.values(scope));
}

async function start(Payments: Class<any>, pointcuts: (string | aop.Pointcut)[] = []) {
  const matched: string[] = [];
  const aspects = pointcuts.map((pointcut, index) =>
    aop.createAspect({ name: `aspect${index}`, pointcut, before: () => matched.push(String(pointcut)) }),
  );
  const beans = [{ name: 'payments', type: Payments, inject: [RecordingManager] }];
  const context = await boot([RecordingManager, ...aspects], { beans });
  const payments = context.getBean<any>('payments');
  return { payments, matched, log: context.getBean(RecordingManager).log, warnings: context.log.warnings() };
}

/** Each way to select `charge` must match once per call, and its transaction must be there on the second call too. */
async function expectAllAdvice(Payments: Class<any>): Promise<void> {
  const pointcuts = [
    '@annotation(Timed)',
    '@within(Audited)',
    '@target(Audited)',
    'within(Payments)',
    'execution(* Payments.charge(*))',
    aop.pointcut.within(Payments),
    aop.pointcut.execution(Payments, 'charge', 1),
  ];
  const { payments, matched, log, warnings } = await start(Payments, pointcuts);
  await payments.charge(1);
  expect(log).toEqual(['begin t1', 'charge 1 in t1', 'commit t1']);
  expect(matched).toEqual(pointcuts.map(String));
  await payments.charge(2);
  expect([log[3], log.at(-1), matched.length]).toEqual(['begin t2', 'commit t2', 2 * pointcuts.length]);
  expect(warnings).toEqual([]);
}

describe.each(['legacy', 'standard'] as const)('under %s decorators, advice survives', (mode) => {
  describe.each(Object.entries(methodDecorators[mode]))('%s on the method', (_, Other) => {
    test.each([
      ['above', '@Audited()', '@Other @Transactional() @Timed()'],
      ['below', '@Audited()', '@Transactional() @Timed() @Other'],
      ['under an annotated class', '@Audited() @Transactional()', '@Other @Timed()'],
    ])('%s', (__, onClass, onMethod) => expectAllAdvice(compile(mode, onClass, onMethod, Other)));
  });

  describe.each(Object.entries(classDecorators))('a class decorator that gives %s', (_, Other) => {
    test.each([
      ['above', '@Other @Audited() @Transactional()', '@Timed()'],
      ['below', '@Audited() @Transactional() @Other', '@Timed()'],
      ['over an annotated method', '@Other @Audited()', '@Transactional() @Timed()'],
    ])('%s', (__, onClass, onMethod) => expectAllAdvice(compile(mode, onClass, onMethod, Other)));

    test('when no aspect brings weaving into the context', async () => {
      const { payments, log } = await start(compile(mode, '@Other', '@Transactional()', Other));
      await payments.charge(1);
      expect(log).toContain('charge 1 in t1');
    });
  });
});

describe('a class decorator that gives a subclass with a name of its own', () => {
  const Traced = (Base: any) => class Tracing extends Base {};

  test.each(['@Other @Audited() @Transactional()', '@Audited() @Transactional() @Other'])(
    'is seen through under standard decorators: %s',
    (onClass) => expectAllAdvice(compile('standard', onClass, '@Timed()', Traced)),
  );

  test('draws a warning for what it hides under legacy decorators, where a mixin looks the same', async () => {
    const { warnings } = await start(compile('legacy', '@Transactional() @Other', '', Traced));
    expect(warnings).toEqual([
      expect.stringContaining('payments.charge does not get @Transactional, because Tracing counts as a subclass'),
    ]);
  });

  test('draws that warning too if it is named after its variable', async () => {
    const Wrapping = (Base: any) => {
      const Wrapped = class extends Base {};
      return Wrapped;
    };
    const { warnings } = await start(compile('legacy', '@Transactional() @Other', '', Wrapping));
    expect(warnings).toEqual([expect.stringContaining('payments.charge does not get @Transactional, because Wrapped')]);
  });

  test('draws that warning too if it assigns its overrides', async () => {
    const Assigning = (Base: any) => {
      class Tracing extends Base {}
      Tracing.prototype.charge = wrap(Base.prototype.charge);
      return Tracing;
    };
    const { warnings } = await start(compile('legacy', '@Other @Transactional()', '', Assigning));
    expect(warnings).toContainEqual(expect.stringContaining('payments.charge does not get @Transactional'));
  });

  test('names the written class in that warning, behind an anonymous one', async () => {
    const Both = (Base: any) => Traced(class extends Base {});
    const { warnings } = await start(compile('legacy', '@Transactional() @Other', '', Both));
    expect(warnings).toEqual([expect.stringContaining('Tracing counts as a subclass of Payments,')]);
  });

  test('draws none if it hides nothing', async () => {
    const { payments, log, warnings } = await start(compile('legacy', '@Other', '@Transactional()', Traced));
    await payments.charge(1);
    expect([log[1], warnings]).toEqual(['charge 1 in t1', []]);
  });
});

test.each(['legacy', 'standard'] as const)(
  "a method's annotation survives a wrapper function that copies the prototype, under %s decorators",
  async (mode) => {
    const Copying = (Base: any) => {
      const Wrapper = function (...args: unknown[]) {
        return new Base(...args);
      };
      Object.defineProperties(Wrapper.prototype, Object.getOwnPropertyDescriptors(Base.prototype));
      return Wrapper;
    };
    const { payments, log } = await start(compile(mode, '@Other', '@Transactional()', Copying));
    await payments.charge(1);
    expect(log).toContain('charge 1 in t1');
  },
);

describe('an ordinary subclass with standard decorators', () => {
  @Audited()
  class Payments {
    async refund() {}
  }

  test.each([
    ['on the class', '@Transactional() class Cards extends Other { async charge() {} }; const Payments = Cards'],
    ['on a method', 'class Cards extends Other { @Timed() async refund() {} }; const Payments = Cards'],
    ['and the name of its base', '@Timed() class Payments extends Other { async refund() {} }'],
  ])('%s is not taken for a replacement', async (_, source) => {
    const Subclass = evaluate('standard', source, Payments);
    const { payments, matched, warnings } = await start(Subclass, ['!@target(Audited)']);
    await payments.refund();
    expect([matched, warnings]).toEqual([['!@target(Audited)'], []]);
    const other = await start(Subclass, ['@target(Audited)']);
    expect(other.warnings).toEqual([expect.stringContaining('matches no method')]);
  });
});

test.each(['legacy', 'standard'] as const)(
  'advice survives a class whose constructor returns the written one, under %s decorators',
  async (mode) => {
    const Delegating = (Base: any) =>
      class {
        constructor(...args: unknown[]) {
          return new Base(...args);
        }
      };
    const { payments, matched } = await start(compile(mode, '@Other', '', Delegating), ['within(Payments)']);
    await payments.charge(1);
    expect(matched).toEqual(['within(Payments)']);
  },
);

test.each<[Mode, unknown]>([
  ['legacy', Debounce(1)],
  ['standard', () => () => {}],
])('a %s decorator that runs the method later draws one warning', async (mode, Other) => {
  const source = 'class Payments { @Other @Transactional() async charge() {} }';
  const Payments = evaluate(mode, source, Other);
  const context = await boot([RecordingManager, Payments]);
  await context.getBean(Payments).charge();
  await context.getBean(Payments).charge();
  expect(context.log.warnings()).toEqual([expect.stringMatching(/payments\.charge .* outside @Transactional/)]);
});

test("a mixin's override is counted by its own parameters", async () => {
  const Noting = (Base: any) =>
    class extends Base {
      charge(_amount: number, _note: string) {}
    };
  const { payments, matched } = await start(compile('legacy', '@Other', '', Noting), ['execution(* charge(*, *))']);
  await payments.charge(1, 'note');
  expect(matched).toHaveLength(1);
});

test("a mixin's own methods are not taken for those of the class that it extends", async () => {
  const Refunding = (Base: any) =>
    class extends Base {
      refund() {}
    };
  const Payments = compile('legacy', '@Other @Audited()', '', Refunding);
  const { payments, matched } = await start(Payments, ['within(Payments) || @within(Audited)']);
  payments.refund();
  expect(matched).toEqual([]);
});

test.each(['autobind-decorator', "core-decorators' autobind", "lodash-decorators' Bind"])(
  'a method that %s binds is still bound, is one function, and runs as a task',
  async (name) => {
    const Payments = compile('legacy', '', '@Other @Async() @Transactional()', methodDecorators.legacy[name]);
    const { payments, log } = await start(Payments);
    const { charge } = payments;
    expect(payments.charge).toBe(charge);
    const pending = charge.call(new EventTarget(), 1);
    expect(log).toEqual([]);
    await pending;
    expect(log).toEqual(['begin t1', 'charge 1 in t1', 'commit t1']);
  },
);

test('a method that is overridden, and bound in both classes, is advised once', async () => {
  class Base {
    @autobind
    save() {
      return 'base';
    }
  }
  class Derived extends Base {
    @autobind
    override save() {
      return `derived of ${super.save()}`;
    }
  }
  const around = (call: aop.ProceedingJoinPoint) => `[${String(call.proceed())}]`;
  const derived = aop.weave(new Derived(), [{ pointcut: 'execution(* save())', around }]);
  expect([derived.save(), derived.save()]).toEqual(['[derived of base]', '[derived of base]']);
});

test('a copy that the constructor binds under another name draws one warning', async () => {
  class Button {
    readonly onClick = this.click.bind(this);

    @aop.Async()
    async click() {}
  }
  const context = await boot([], { beans: [{ type: Button, scope: 'prototype' }] });
  expect(context.getBean(Button)).not.toBe(context.getBean(Button));
  expect(context.log.warnings()).toEqual([expect.stringContaining('button.onClick does not get @Async')]);
});

test('a real getter is neither advised nor read', () => {
  class Clock {
    get now(): () => number {
      throw new Error('read too early');
    }

    tick() {}
  }
  const clock = aop.weave(new Clock(), [{ pointcut: 'within(Clock)', before() {} }]);
  expect(Object.getOwnPropertyNames(clock)).toEqual(['tick']);
});

test.each([
  ['on the prototype', '', '@Other @Transactional()', () => ({ value: 'no method' }), 'has no effect'],
  [
    'on the instance',
    '@Other',
    '@Transactional()',
    (Base: any) =>
      class extends Base {
        charge = undefined;
      },
    'a field hides the method',
  ],
])(
  "something that is no function in the method's place %s draws a warning",
  async (_, onClass, onMethod, Other, cause) => {
    const { warnings } = await start(compile('legacy', onClass, onMethod, Other));
    expect(warnings).toEqual([expect.stringMatching(new RegExp(`payments\\.charge .*${cause}`))]);
  },
);
