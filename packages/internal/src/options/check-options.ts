import { HeddleError } from '../errors/heddle-error';
import { nearMatches } from './near-matches';
import { NO_PROBLEMS, type Rule, rule } from './rule';

type RuleTable = Readonly<Record<string, Rule>>;

/** A longer list of names would bury the problem. */
const MAX_LISTED = 16;

const OPTIONS_OBJECT = rule(
  'an object',
  (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
);

/** Throws `INVALID_OPTION` with every problem of `options`. `owner` is the class or call that was given them. */
export function checkOptions(owner: string, options: unknown, rules: RuleTable): void {
  refuseOptions(owner, optionProblems(options, rules));
}

/** Throws `INVALID_OPTION` if one value, such as an argument, breaks its rule. */
export function checkValue(owner: string, name: string, value: unknown, valueRule: Rule): void {
  refuseOptions(owner, valueRule(value, name));
}

/** Throws `INVALID_OPTION` unless `problems` is empty. */
export function refuseOptions(owner: string, problems: readonly string[]): void {
  if (problems.length > 0) throw invalidOption(owner, problems.join('; '));
}

export function invalidOption(owner: string, problem: string): HeddleError {
  return new HeddleError('INVALID_OPTION', `${owner}: ${problem}.`);
}

/**
 * Every option that is unknown or breaks its rule. `undefined` means "not given". `parent` is the name of the option
 * that holds these, if they are nested.
 */
export function optionProblems(options: unknown, rules: RuleTable, parent?: string): readonly string[] {
  let problems = OPTIONS_OBJECT(options, parent ?? 'options');
  if (problems.length > 0) return problems;
  const prefix = parent === undefined ? '' : `${parent}.`;
  for (const name in options as object) {
    const value = (options as Record<string, unknown>)[name];
    if (value === undefined) continue;
    let found = NO_PROBLEMS;
    if (Object.hasOwn(rules, name)) found = rules[name]!(value, prefix + name);
    else if (Object.hasOwn(options as object, name)) found = [unknownOption(name, Object.keys(rules), prefix)];
    if (found.length > 0) problems = [...problems, ...found];
  }
  return problems;
}

/** One problem for each of `names` that is not given. */
export function missingOptions<T extends object>(options: T, names: readonly (keyof T & string)[]): string[] {
  return names.filter((name) => options[name] === undefined).map((name) => `${name} is required`);
}

function unknownOption(name: string, known: readonly string[], prefix: string): string {
  const [near] = nearMatches(name, known);
  const listed = known.length > 0 && known.length <= MAX_LISTED ? ` (the options are ${known.join(', ')})` : '';
  return `there is no option "${prefix}${name}"${near ? ` (did you mean "${prefix}${near}"?)` : listed}`;
}
