import { checkOptions, FLAG, invalidOption, numberRule, rule, type Rule, type Rules, textRule } from '@heddle/internal';
import type { PostgresSchemaOptions } from './postgres-options';

const MAX_HEARTBEAT = 600_000_000;

export const POOL = rule('a Pool of the pg package', (value) => {
  const pool = value as Partial<Record<'connect' | 'Client' | 'options', unknown>> | null | undefined;
  return typeof pool?.connect === 'function' && typeof pool.Client === 'function' && Boolean(pool.options);
});

/** A schema's name is the one name that SQL cannot take as a parameter, so only the plainest are allowed. */
export const SCHEMA_NAME = textRule(
  '1 to 63 lower-case letters, digits and underscores, not led by a digit or pg_',
  (value) => typeof value === 'string' && /^(?!pg_)[a-z_][a-z\d_]{0,62}$/.test(value),
);

export const SCHEMA_RULES: Rules<PostgresSchemaOptions> = { pool: POOL, schema: SCHEMA_NAME, migrate: FLAG };

export const HEARTBEAT = numberRule(
  `a whole number of ms from 100 to ${MAX_HEARTBEAT}, or Infinity or 0 for none`,
  (value) => value === 0 || value === Infinity || (Number.isInteger(value) && value >= 100 && value <= MAX_HEARTBEAT),
);

/** The heartbeat in ms, or 0 for none. */
export function resolveHeartbeat(option = 10_000): number {
  return option === Infinity ? 0 : option;
}

export function wholeNumberOrInfinity(most: number): Rule {
  return numberRule(
    `a whole number from 1 to ${most}, or Infinity`,
    (value) => value === Infinity || (Number.isInteger(value) && value >= 1 && value <= most),
  );
}

/** For an option that takes null to mean its default. */
export function orNull(valueRule: Rule): Rule {
  return (value, name) => (value === null ? [] : valueRule(value, name));
}

/** `checkOptions`, with a hint for the common slip of passing the pool itself. */
export function checkBeanOptions<Options>(owner: string, options: Options, rules: Rules<Options>): void {
  if (typeof options !== 'object' || options === null || 'totalCount' in options) {
    throw invalidOption(owner, 'it takes an options object, as in { pool }');
  }
  checkOptions(owner, options, rules);
}
