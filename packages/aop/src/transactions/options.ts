import {
  checkOptions,
  FLAG,
  invalidOption,
  MAX_TIMER_DELAY,
  numberRule,
  oneOf,
  type Rule,
  type Rules,
} from '@heddle/internal';
import type { TransactionOptions } from './transaction';

export const TRANSACTION_RULES: Rules<TransactionOptions> = {
  propagation: oneOf('required', 'requires-new', 'nested', 'mandatory', 'never'),
  isolation: oneOf('read-uncommitted', 'read-committed', 'repeatable-read', 'serializable'),
  readOnly: FLAG,
  timeout: numberRule(
    `a number of ms above 0 and at most ${MAX_TIMER_DELAY}, or Infinity`,
    (value) => value === Infinity || (value > 0 && value <= MAX_TIMER_DELAY),
  ),
};

/** Throws `INVALID_OPTION` for an option that is unknown, breaks its rule or contradicts another. */
export function checkTransactionOptions(
  owner: string,
  options: TransactionOptions,
  rules: Readonly<Record<string, Rule>> = TRANSACTION_RULES,
): void {
  checkOptions(owner, options, rules);
  const { propagation, isolation, readOnly, timeout } = options;
  if (propagation === 'never' && (isolation ?? readOnly ?? timeout) !== undefined) {
    throw invalidOption(
      owner,
      'propagation "never" runs no transaction, so it takes no isolation, readOnly or timeout',
    );
  }
}
