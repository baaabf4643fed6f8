import fc from 'fast-check';
import {
  BACK_OFF,
  checkOptions,
  checkValue,
  countLimit,
  delay,
  FINITE_NUMBER,
  FLAG,
  FUNCTION,
  HeddleError,
  isText,
  limitOf,
  LIST,
  listOf,
  MAX_TIMER_DELAY,
  missingOptions,
  nearMatches,
  nested,
  OBJECT,
  oneOf,
  optionProblems,
  orInfinity,
  orMinusOne,
  type Rule,
  SIGNAL,
  STRING,
  TEXT,
  timeLimit,
  wholeNumber,
} from '@heddle/internal';

const RULES = { name: TEXT, poolSize: countLimit(1), timeout: timeLimit(0), backOff: BACK_OFF };
const problemsOf = (options: unknown) => optionProblems(options, RULES);

describe('checkOptions', () => {
  test('names the owner and every problem in one INVALID_OPTION', () => {
    const check = () => checkOptions('Pool', { name: '', poolSize: 0, timeuot: 5 }, RULES);
    expect(check).toThrow(HeddleError);
    expect(check).toThrow(
      expect.objectContaining({
        code: 'INVALID_OPTION',
        message:
          'Pool: name must be a non-empty string, not an empty string; ' +
          'poolSize must be a whole number from 1, or Infinity, not 0; ' +
          'there is no option "timeuot" (did you mean "timeout"?).',
      }),
    );
  });

  test('takes undefined for "not given", under any name, but not null', () => {
    expect(problemsOf({ name: undefined, other: undefined })).toEqual([]);
    expect(problemsOf({ name: null })).toEqual(['name must be a non-empty string, not null']);
  });

  test.each([[null], [undefined], [5], ['text'], [[]], [() => {}]])('refuses %p in place of the options', (options) => {
    expect(problemsOf(options)).toEqual([expect.stringMatching(/^options must be an object/)]);
  });

  test('checks an inherited option, and passes over other inherited members', () => {
    expect(problemsOf(Object.create({ poolSize: 0, helper() {} }))).toEqual([expect.stringMatching(/^poolSize/)]);
  });

  test.each(['constructor', 'toString', '__proto__'])('does not take %s for a known option', (name) => {
    expect(problemsOf({ [name]: 1 })).toEqual([expect.stringContaining(`there is no option "${name}"`)]);
  });

  test('gives the whole path of a nested option, in the suggestion too', () => {
    expect(problemsOf({ backOff: { jitter: 2, multiplyer: 2 } })).toEqual([
      'backOff.jitter must be a number from 0 to 1, not 2',
      'there is no option "backOff.multiplyer" (did you mean "backOff.multiplier"?)',
    ]);
    expect(problemsOf({ backOff: 5 })).toEqual(['backOff must be an object, not a number']);
  });

  test('lists the options when none is near, unless there are many', () => {
    expect(problemsOf({ colour: 1 })).toEqual([
      'there is no option "colour" (the options are name, poolSize, timeout, backOff)',
    ]);
    const many = Object.fromEntries(Array.from({ length: 40 }, (_, index) => [`option${index}`, FLAG]));
    expect(optionProblems({ colour: 1 }, many)).toEqual(['there is no option "colour"']);
  });
});

test('checkValue holds one argument to its rule', () => {
  expect(() => checkValue('stop', 'limit', 5, timeLimit(0))).not.toThrow();
  expect(() => checkValue('stop', 'limit', undefined, timeLimit(0))).toThrow(/^stop: limit must be .*not undefined\.$/);
});

test('missingOptions names only what is undefined', () => {
  const options = { url: undefined, size: 0, name: '' };
  expect(missingOptions(options, ['url', 'size', 'name'])).toEqual(['url is required']);
});

const TOO_LONG = MAX_TIMER_DELAY + 1;
const CASES: [name: string, rule: Rule, accepted: unknown[], refused: unknown[]][] = [
  ['FLAG', FLAG, [true, false], [0, 'true']],
  ['TEXT', TEXT, ['a'], ['', 1]],
  ['STRING', STRING, ['a', ''], [1]],
  ['FUNCTION', FUNCTION, [() => {}, class {}], [{}]],
  ['OBJECT', OBJECT, [{}, new Map()], [null, 'a']],
  ['LIST', LIST, [[]], ['a', new Set()]],
  ['SIGNAL', SIGNAL, [new AbortController().signal], [new AbortController(), null]],
  ['FINITE_NUMBER', FINITE_NUMBER, [-1.5, 0], [Infinity, NaN, '1', 1n]],
  ['wholeNumber', wholeNumber(0, 9), [0, 9], [-1, 10, 1.5, NaN, '1']],
  ['wholeNumber without a maximum', wholeNumber(1), [1, 2 ** 40], [0, Infinity]],
  ['countLimit', countLimit(1), [1, Infinity], [0, -1, 1.5, -Infinity, NaN, 'Infinity']],
  ['delay', delay(1), [1, 1.5, MAX_TIMER_DELAY], [0, TOO_LONG, Infinity, NaN]],
  ['timeLimit', timeLimit(0), [0, MAX_TIMER_DELAY, Infinity], [-1, TOO_LONG, -Infinity, NaN]],
  ['orInfinity', orInfinity(wholeNumber(1, 9)), [1, 9, Infinity], [0, 10, -Infinity]],
  ['orMinusOne', orMinusOne(countLimit(1)), [-1, 1, Infinity], [-2, 0, '-1']],
  ['oneOf', oneOf('auto', 'client'), ['auto', 'client'], ['AUTO', '', ['auto']]],
  ['listOf', listOf('a list of names', isText), [[], ['a']], ['a', ['a', '']]],
  ['nested', nested<{ on?: boolean }>({ on: FLAG }), [{}, { on: true }], [{ on: 1 }, { off: true }, null]],
  ['BACK_OFF', BACK_OFF, [{ initialInterval: 0, multiplier: 1, maxInterval: Infinity }], [{ multiplier: 0.5 }]],
];

describe.each(CASES)('the rule %s', (_, rule, accepted, refused) => {
  test('accepts and refuses what it should', () => {
    expect(accepted.flatMap((value) => rule(value, 'option'))).toEqual([]);
    expect(refused.filter((value) => rule(value, 'option').length !== 1)).toEqual([]);
  });

  test('never repeats a value that may be a secret', () => {
    const url = 'amqp://user:hunter2@host';
    const values = ['hunter2', url, new URL(url), [url], { on: url }, Buffer.from(url), Symbol(url), new Error(url)];
    const problems = [...values, () => 'hunter2'].flatMap((value) => rule(value, 'option'));
    expect(problems).not.toEqual([]);
    expect(problems.join()).not.toContain('hunter2');
  });

  test('answers for any value without throwing', () => {
    const anything = fc.anything({ withBigInt: true, withNullPrototype: true, withBoxedValues: true });
    const namesTheOption = (value: unknown) => rule(value, 'subject').every((problem) => problem.includes('subject'));
    fc.assert(fc.property(anything, namesTheOption), { seed: 12, numRuns: 50 });
  });
});

test('a number is repeated only where a number belongs', () => {
  expect(wholeNumber(1)(-3, 'size')).toEqual(['size must be a whole number from 1, not -3']);
  expect(TEXT(1234, 'password')).toEqual(['password must be a non-empty string, not a number']);
});

test('oneOf suggests the choice that was meant', () => {
  expect(oneOf('auto', 'client')('clent', 'mode')).toEqual([
    "mode must be 'auto' or 'client' (did you mean 'client'?)",
  ]);
});

test('limitOf reads -1 as Infinity, and leaves other limits alone', () => {
  expect([-1, 0, 5, Infinity].map(limitOf)).toEqual([Infinity, 0, 5, Infinity]);
});

describe('nearMatches', () => {
  test.each([
    ['concurency', ['concurrency']],
    ['timeuot', ['timeout']],
    ['POOLSIZE', ['poolSize']],
    ['pool_size', ['poolSize']],
    ['uri', ['url']],
    ['ulr', ['url']],
    ['ID', ['id']],
    ['ix', []],
    ['colour', []],
    ['', []],
  ])('for "%s" gives %j', (wanted, expected) => {
    expect(nearMatches(wanted, ['concurrency', 'timeout', 'poolSize', 'url', 'id'])).toEqual(expected);
  });

  test('gives the nearest first, each once, and at most three', () => {
    const names = ['ordersAB', 'ordersA', 'ordersA', 'Orders', 'ordersCD'];
    expect(nearMatches('orders', names)).toEqual(['Orders', 'ordersA', 'ordersAB']);
  });
});
