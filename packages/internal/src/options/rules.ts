import type { BackOff } from '../waiting/back-off';
import { MAX_TIMER_DELAY } from '../waiting/timers';
import { optionProblems } from './check-options';
import { nearMatches } from './near-matches';
import { NO_PROBLEMS, numberRule, type Rule, rule, type Rules, textRule } from './rule';

export const isText = (value: unknown): value is string => typeof value === 'string' && value !== '';

/** For an option that is checked elsewhere. */
export const ANYTHING: Rule = () => NO_PROBLEMS;
export const FLAG = rule('true or false', (value) => typeof value === 'boolean');
export const TEXT = rule('a non-empty string', isText);
export const STRING = rule('a string', (value) => typeof value === 'string');
export const FUNCTION = rule('a function', (value) => typeof value === 'function');
export const OBJECT = rule('an object', (value) => typeof value === 'object' && value !== null);
export const LIST = rule('a list', Array.isArray);
export const FINITE_NUMBER = numberRule('a finite number', Number.isFinite);
export const SIGNAL = objectWith('an AbortSignal', 'addEventListener', 'throwIfAborted');

export const BACK_OFF = nested<BackOff>({
  initialInterval: delay(0),
  multiplier: numberRule('a number from 1', (value) => value >= 1 && value < Infinity),
  maxInterval: timeLimit(0),
  jitter: numberRule('a number from 0 to 1', (value) => value >= 0 && value <= 1),
});

export function wholeNumber(least: number, most = Infinity): Rule {
  const range = most === Infinity ? `from ${least}` : `from ${least} to ${most}`;
  return numberRule(`a whole number ${range}`, (value) => Number.isInteger(value) && value >= least && value <= most);
}

/** The most that there may be of something. */
export function countLimit(least: number): Rule {
  return numberRule(
    `a whole number from ${least}, or Infinity`,
    (value) => value === Infinity || (Number.isInteger(value) && value >= least),
  );
}

/** A wait that must end, such as the time between two polls. */
export function delay(least: number): Rule {
  return numberRule(
    `a number of ms from ${least} to ${MAX_TIMER_DELAY}`,
    (value) => value >= least && value <= MAX_TIMER_DELAY,
  );
}

/** The longest that something may take. Use the value with `startTimeLimit` or `settlesWithin`, which take Infinity. */
export function timeLimit(least: number): Rule {
  return numberRule(
    `a number of ms from ${least} to ${MAX_TIMER_DELAY}, or Infinity`,
    (value) => value === Infinity || (value >= least && value <= MAX_TIMER_DELAY),
  );
}

/** Also takes `Infinity`, for a limit whose finite values have a range of their own. */
export function orInfinity(finiteRule: Rule): Rule {
  return (value, name) => (value === Infinity ? NO_PROBLEMS : finiteRule(value, name));
}

/** Also takes -1, Spring's spelling of "no limit". Read the value with `limitOf`. */
export function orMinusOne(limitRule: Rule): Rule {
  return (value, name) => (value === -1 ? NO_PROBLEMS : limitRule(value, name));
}

export function limitOf(option: number): number {
  return option === -1 ? Infinity : option;
}

export function oneOf(...choices: string[]): Rule {
  const expected = choices.length > 2 ? `one of ${choices.join(', ')}` : `'${choices.join("' or '")}'`;
  const isChoice = textRule(expected, (value) => choices.includes(value as string));
  return (value, name) =>
    isChoice(value, name).map((problem) => {
      const [near] = typeof value === 'string' ? nearMatches(value, choices) : [];
      return near ? `${problem} (did you mean '${near}'?)` : problem;
    });
}

export function listOf(expected: string, holds: (item: unknown) => boolean): Rule {
  return rule(expected, (value) => Array.isArray(value) && value.every(holds));
}

/** Knows an object by its methods, so that a wrapper or a test double will do. */
export function objectWith(expected: string, ...methods: string[]): Rule {
  return rule(expected, (value) =>
    methods.every((method) => typeof (value as Record<string, unknown> | null | undefined)?.[method] === 'function'),
  );
}

/** An option that is an options object itself. */
export function nested<Options>(rules: Rules<Options>): Rule {
  return (value, name) => optionProblems(value, rules, name);
}
