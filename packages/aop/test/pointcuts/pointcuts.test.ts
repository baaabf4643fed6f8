import { Aspect, Before, createAnnotation, createAspect, type JoinPoint, Pointcut, pointcut } from 'heddle/aop';
import { Component, token } from 'heddle/core';
import { boot, problemsOf } from '../support/contexts';

const Timed = createAnnotation('Timed');
const Audited = createAnnotation('Audited', { inherited: true });
const PAYABLE = token<{ pay(amount: number): void }>('Payable');
const FLUSH = Symbol('flush');

@Audited()
abstract class Logic {
  abstract execute(): void;
  describe() {}
}

class Buy extends Logic {
  @Timed() execute() {}
}

@Component({ provides: [PAYABLE] })
class Till {
  readonly open = () => {};
  pay(_amount: number, _note = '') {}
  [FLUSH]() {}
}

async function matchesOf(source: Pointcut | string, beans = [{ type: Buy }, { type: Till }] as any[]) {
  const matched: string[] = [];
  const before = (call: JoinPoint) => matched.push(`${call.beanName}.${call.methodName}`);
  const context = await boot([createAspect({ pointcut: source, before })], { beans });
  for (const { name, type } of beans) {
    const bean: any = context.getBean(name ?? type);
    for (const key of ['execute', 'describe', 'pay', FLUSH]) bean[key]?.();
  }
  return { matched, warnings: context.log.warnings() };
}

describe('the builder', () => {
  test.each([
    [pointcut.execution(Logic, 'execute'), 'execution(* Logic+.execute(..))', ['buy.execute']],
    [pointcut.execution(Logic, '*e', 0), 'execution(* Logic+.*e())', ['buy.execute', 'buy.describe']],
    [pointcut.execution(PAYABLE, 'pay', 1), 'execution(* Payable+.pay(*))', ['till.pay']],
    [pointcut.method('p*'), 'execution(* p*(..))', ['till.pay']],
    [pointcut.within(Logic), 'within(Logic)', ['buy.describe']],
    [pointcut.within(Logic, { subtypes: true }), 'within(Logic+)', ['buy.execute', 'buy.describe']],
    [pointcut.target(PAYABLE), 'target(Payable)', ['till.pay', 'till.Symbol(flush)']],
    [pointcut.annotated(Timed), '@annotation(Timed)', ['buy.execute']],
    [pointcut.withinAnnotated(Audited), '@within(Audited)', ['buy.execute', 'buy.describe']],
    [
      pointcut.targetAnnotated(Audited).and(pointcut.not('@annotation(Timed)')),
      '@target(Audited) && !@annotation(Timed)',
      ['buy.describe'],
    ],
    [
      pointcut.bean('t*').or(pointcut.annotated(Timed)).and('execution(* *())'),
      '(bean(t*) || @annotation(Timed)) && execution(* *())',
      ['buy.execute', 'till.Symbol(flush)'],
    ],
  ])('makes %s, which matches what its expression does', async (built, expression, matched) => {
    expect(String(built)).toBe(expression);
    expect(await matchesOf(built)).toEqual({ matched, warnings: [] });
    expect(await matchesOf(expression)).toEqual({ matched, warnings: [] });
  });

  test('matches a method that the class only inherits, and so does the expression that it prints', async () => {
    class Sell extends Logic {
      execute() {}
    }
    const beans = [{ type: Buy }, { type: Sell }];
    const built = pointcut.execution(Buy, 'describe');
    expect(await matchesOf(built, beans)).toEqual({ matched: ['buy.describe'], warnings: [] });
    expect(await matchesOf(String(built), beans)).toEqual({ matched: ['buy.describe'], warnings: [] });
  });

  test('matches inherited methods by a pattern, but not where no method is named', async () => {
    expect((await matchesOf(pointcut.execution(Buy, 'desc*'))).matched).toEqual(['buy.describe']);
    expect(String(pointcut.execution(Buy))).toBe('execution(* Buy+.*(..))');
    expect((await matchesOf(pointcut.execution(Buy))).matched).toEqual(['buy.execute']);
  });

  test('names a method by its symbol', async () => {
    expect((await matchesOf(pointcut.execution(Till, FLUSH))).matched).toEqual(['till.Symbol(flush)']);
  });

  test('tells apart classes and annotations that have one name, as after minifying', async () => {
    const [first, second] = [0, 1].map(() => {
      const annotation = createAnnotation('a');
      class t {
        @annotation() execute() {}
      }
      return { annotation, type: t };
    });
    const beans = [
      { name: 'first', type: first!.type },
      { name: 'second', type: second!.type },
    ];
    expect((await matchesOf(pointcut.within(first!.type), beans)).matched).toEqual(['first.execute']);
    expect((await matchesOf(pointcut.annotated(second!.annotation), beans)).matched).toEqual(['second.execute']);
  });

  test('explains a class that is undefined', () => {
    expect(() => pointcut.target(undefined as never)).toThrow('circular import');
  });
});

describe('named pointcuts', () => {
  test('are reached by name in their own class, and through the class elsewhere', async () => {
    const seen: string[] = [];
    class Layers {
      @Pointcut(pointcut.target(Logic)) logic() {}
      @Pointcut('logic() && @annotation(Timed)') timedLogic() {}
    }
    @Aspect()
    class Watcher {
      @Pointcut('execution(* pay(..))') payment() {}
      @Before('Layers.timedLogic() || payment()') note(call: JoinPoint) {
        seen.push(call.methodName);
      }
    }
    const context = await boot([Watcher, Layers, Buy, Till]);
    context.getBean(Buy).execute();
    context.getBean(Buy).describe();
    context.getBean(Till).pay(1);
    expect(seen).toEqual(['execute', 'pay']);
  });

  test('that are unknown or circular are reported together', async () => {
    @Aspect()
    class Broken {
      @Pointcut('bean(a) || loop()') loop() {}
      @Before('lop()') note() {}
    }
    expect((await problemsOf([Broken])).map(({ message }) => message)).toEqual([
      expect.stringContaining('loop() is defined in terms of itself'),
      expect.stringMatching(/no @Pointcut method is named lop\(\)\. Named pointcuts: loop\(\)/),
    ]);
  });

  test('cannot multiply without limit', async () => {
    class Doubling {}
    for (let level = 0; level <= 30; level++) {
      Object.assign(Doubling.prototype, { [`p${level}`]() {} });
      Pointcut(level === 0 ? 'bean(a)' : `p${level - 1}() || p${level - 1}()`)(Doubling.prototype, `p${level}`);
    }
    expect((await problemsOf([Doubling])).at(-1)!.message).toContain('more than 1024 designators');
  });
});

test.each([
  ['execution(* Buy.execute(..)', '                           ^', 'expected ")", but the expression ends'],
  ['execution(void execute())', '          ^', 'expected "*" for the return type'],
  ['execution(* pay(number))', '                ^', 'expected "*" for one parameter'],
  ['bean(a) & bean(b)', '        ^', 'expected "&&", "||" or the end'],
  ['bean(a) && args(x)', '           ^', '"args" is not a designator'],
  ['target(Log*)', '          ^', 'target() takes no wildcards'],
  ['within(com.shop..*)', '               ^', '".." stands for packages'],
  ['bean(a))', '       ^', 'expected "&&", "||" or the end'],
])('%s is a wiring problem with a caret under the fault', async (expression, caret, fault) => {
  const problems = await problemsOf([createAspect({ name: 'audit', pointcut: expression, before() {} })]);
  expect(problems).toMatchObject([{ code: 'INVALID_POINTCUT' }]);
  expect(problems[0]!.message.split('\n')).toEqual([
    expect.stringContaining(`@Before on audit.before: ${fault}`),
    `  ${expression}`,
    `  ${caret}`,
  ]);
});

test.each([
  ['execution(* Logic.execute(..))', 'abstract methods are erased by the compiler: write Logic+'],
  ['within(Repository)', 'An interface does not exist at run time'],
  ['execution(* Buy.describe(..))', 'Buy only inherits that method'],
  ['execution(* Buy+.describe(..))', 'target(Buy) && execution(* describe(..))'],
  [
    'execution(* com.shop.Till.pay(..))',
    'package-qualified name matches nothing. In place of com.shop.Till, write Till',
  ],
  ['within(com.shop.*)', 'package-qualified'],
  ['@annotation(com.shop.Timed)', 'write Timed'],
  ['bean(Till)', 'No bean that can be advised is named Till'],
  ['@annotation(Audited)', 'use @within(Audited)'],
  ['@within(Timed)', 'use @annotation(Timed)'],
  ['execution(* pay(*, *))', 'The number of parameters differs'],
  ['execution(* Till.open(..))', 'Arrow-function fields'],
  ['bean(till) && @annotation(Timed)', 'no method satisfies the whole'],
])('%s matches nothing, and the warning says why', async (expression, cause) => {
  const { matched, warnings } = await matchesOf(expression);
  expect({ matched, warnings }).toEqual({ matched: [], warnings: [expect.stringContaining(cause)] });
  expect(warnings[0]).toContain(expression);
});

test("a pointcut is judged on a factory's product, not on the abstract class that it declares", async () => {
  const beans = [{ name: 'buy', type: class Abstract {}, factory: () => new Buy() }];
  expect(await matchesOf('within(Buy)', beans)).toEqual({ matched: ['buy.execute'], warnings: [] });
  expect((await matchesOf('within(Till)', beans)).warnings).toHaveLength(1);
});

test('a warning that rests on the declared type of a factory says so, and the product is advised all the same', async () => {
  expect(await matchesOf('within(Buy)', [{ name: 'buy', type: Logic, factory: () => new Buy() }])).toEqual({
    matched: ['buy.execute'],
    warnings: [expect.stringContaining('judged here by its declared type')],
  });
});

describe('limits', () => {
  const nested = (depth: number) => `${'('.repeat(depth)}bean(till)${')'.repeat(depth)}`;

  test('an expression may be 4096 characters long and 64 deep', async () => {
    for (const expression of ['bean(till)'.padEnd(4096), nested(64), `${'!'.repeat(64)}bean(till)`]) {
      expect((await matchesOf(expression)).matched).toHaveLength(2);
    }
    expect(() => pointcut.parse('bean(till)'.padEnd(4097))).toThrow('longer than 4096');
    expect(() => pointcut.parse(nested(65))).toThrow('more than 64 deep');
    expect(() => pointcut.parse('!'.repeat(4000))).toThrow('more than 64 deep');
  });

  test('a built pointcut that is far too deep is a wiring problem, not a stack overflow', async () => {
    let deep = pointcut.bean('a');
    for (let left = 50_000; left > 0; left--) deep = pointcut.not(deep);
    expect(await problemsOf([createAspect({ pointcut: deep, before() {} })])).toMatchObject([
      { code: 'INVALID_POINTCUT' },
    ]);
  });

  test('a pattern that would never end under backtracking is matched', async () => {
    const beans = [{ name: `${'a'.repeat(500)}c`, type: Buy }];
    expect((await matchesOf(`bean(${'a*'.repeat(200)}b*c)`, beans)).matched).toEqual([]);
    expect((await matchesOf(`bean(${'a*'.repeat(200)}c)`, beans)).matched).toHaveLength(2);
  });
});
