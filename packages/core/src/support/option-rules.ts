import { nearMatches } from '@heddle/internal';

/** A test for an option's value, and what it expects in words. */
export type Rule = readonly [test: (value: unknown) => boolean, expected: string];

export type Rules<Options> = { readonly [Name in keyof Required<Options>]: Rule };

export const isText = (value: unknown): boolean => typeof value === 'string' && value !== '';
export const isFunction = (value: unknown): boolean => typeof value === 'function';
export const listOf =
  (test: (value: unknown) => boolean) =>
  (value: unknown): boolean =>
    Array.isArray(value) && value.every(test);

export const TEXT: Rule = [isText, 'a string that is not empty'];
export const FLAG: Rule = [(value: unknown): boolean => typeof value === 'boolean', 'true or false'];
export const NUMBER: Rule = [Number.isFinite, 'a finite number'];
export const FUNCTION: Rule = [isFunction, 'a function'];
export const LIST: Rule = [Array.isArray, 'a list'];
export const OBJECT: Rule = [(value: unknown): boolean => typeof value === 'object' && value !== null, 'an object'];

/** Says what is wrong with the first option that breaks its rule. It never quotes a value, which may be a secret. */
export function faultIn(options: object, rules: Readonly<Record<string, Rule>>): string | undefined {
  for (const name in options) {
    const value = (options as Record<string, unknown>)[name];
    if (!Object.hasOwn(rules, name)) {
      const [near] = nearMatches(name, Object.keys(rules));
      return `there is no option "${name}"${near ? ` (did you mean "${near}"?)` : ''}`;
    }
    const rule = rules[name]!;
    if (value !== undefined && !rule[0](value)) return `the option "${name}" must be ${rule[1]}`;
  }
  return undefined;
}
