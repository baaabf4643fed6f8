/** Says what is wrong with an option's value, in clauses that begin with its name. */
export type Rule = (value: unknown, name: string) => readonly string[];

/** A rule for every option, so that the compiler notices one that has none. */
export type Rules<Options> = { readonly [Name in keyof Options]-?: Rule };

export const NO_PROBLEMS: readonly string[] = Object.freeze([]);

/** A rule that names the type of a wrong value, and never the value: one given in the wrong place may be a secret. */
export function rule(expected: string, holds: (value: unknown) => boolean): Rule {
  return describedRule(expected, holds, typeOf);
}

/** A rule that takes some strings, so that "not a string" would mislead. */
export function textRule(expected: string, holds: (value: unknown) => boolean): Rule {
  return describedRule(expected, holds, (value) => (typeof value === 'string' && value ? undefined : typeOf(value)));
}

/** A rule that takes some numbers. It quotes a wrong one, since a number where one is expected is no secret. */
export function numberRule(expected: string, holds: (value: number) => boolean): Rule {
  return describedRule(
    expected,
    (value) => typeof value === 'number' && holds(value),
    (value) => (typeof value === 'number' ? String(value) : typeOf(value)),
  );
}

function describedRule(
  expected: string,
  holds: (value: unknown) => boolean,
  describe: (value: unknown) => string | undefined,
): Rule {
  return (value, name) => {
    if (holds(value)) return NO_PROBLEMS;
    const given = describe(value);
    return [`${name} must be ${expected}${given === undefined ? '' : `, not ${given}`}`];
  };
}

/** Undefined for an object or a function, whose fault usually lies within it. */
function typeOf(value: unknown): string | undefined {
  if (value === null || value === undefined || typeof value === 'boolean') return String(value);
  if (typeof value === 'string') return value === '' ? 'an empty string' : value.includes('://') ? 'a URL' : 'a string';
  return typeof value === 'object' || typeof value === 'function' ? undefined : `a ${typeof value}`;
}
