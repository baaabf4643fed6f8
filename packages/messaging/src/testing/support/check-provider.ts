import {
  ANYTHING,
  countLimit,
  FLAG,
  FUNCTION,
  LIST,
  optionProblems,
  type Rule,
  rule,
  type Rules,
  refuseOptions,
  wholeNumber,
} from '@heddle/internal';
import type { Capabilities } from '../../provider/capabilities';
import { FAULTS, type ProviderUnderTest, REFUSABLE } from './provider-under-test';

/** The capabilities that every provider must state. An optional one does not belong here: older providers lack it. */
const CAPABILITIES = Object.keys({
  topics: true,
  durableSubscriptions: true,
  sharedSubscriptions: true,
  queueSelectors: true,
  topicSelectors: true,
  noLocal: true,
  transactions: true,
  databaseTransactions: true,
  priority: true,
  timeToLive: true,
  temporaryQueues: true,
  typedProperties: true,
  deliveryCounts: true,
  delayedRetry: true,
} satisfies Capabilities) as (keyof Capabilities)[];

const FAULT = rule('a function or false', (value) => value === false || typeof value === 'function');

const REFUSALS: Rule = (value, name) =>
  Array.isArray(value) && value.every((each) => REFUSABLE.some((known) => known === each))
    ? []
    : [`${name} may list only ${REFUSABLE.join(' and ')}`];

const PROVIDER_RULES: Rules<ProviderUnderTest> = {
  // These three are required, so `checkProvider` checks them whether or not they are given.
  capabilities: ANYTHING,
  connectionFactory: ANYTHING,
  faults: ANYTHING,
  refuses: REFUSALS,
  secrets: LIST,
  timeout: countLimit(1),
  quietPeriod: wholeNumber(1),
};

/** Requires every capability and fault to be stated, since one that was forgotten would skip its tests unnoticed. */
export function checkProvider(provider: ProviderUnderTest): void {
  const { capabilities, connectionFactory, faults } = Object(provider) as Partial<ProviderUnderTest>;
  refuseOptions('providerContract', [
    ...optionProblems(provider, PROVIDER_RULES),
    ...CAPABILITIES.flatMap((name) => FLAG(capabilities?.[name], `capabilities.${name}`)),
    ...FAULTS.flatMap((name) => FAULT(faults?.[name], `faults.${name}`)),
    ...FUNCTION(faults?.restore, 'faults.restore'),
    ...FUNCTION(connectionFactory, 'connectionFactory'),
  ]);
}
