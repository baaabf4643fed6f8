import { ignore } from '@heddle/internal';
import { acknowledgementCases } from './cases/acknowledgement';
import { connectionCases } from './cases/connections';
import { consumerCases } from './cases/consumers';
import { faultCases } from './cases/faults';
import { messageCases } from './cases/messages';
import { refusalCases } from './cases/refusals';
import { retryCases } from './cases/retry';
import { selectorCases } from './cases/selectors';
import { sendingCases } from './cases/sending';
import { subscriptionCases } from './cases/subscriptions';
import { topicCases } from './cases/topics';
import { transactionCases } from './cases/transactions';
import { checkProvider } from './support/check-provider';
import type { ContractCase } from './support/contract-case';
import { ContractFixture } from './support/fixture';
import { type ProviderUnderTest, supports } from './support/provider-under-test';

/** One test of the provider contract. */
export interface ContractTest {
  /** Its subject and the behaviour it shows, unique in the suite. */
  readonly name: string;
  /** Rejects if the provider breaks the contract. It closes what it opened, and does not hang. */
  readonly run: () => Promise<void>;
}

const SUBJECTS: Readonly<Record<string, readonly ContractCase[]>> = {
  connections: connectionCases,
  messages: messageCases,
  sending: sendingCases,
  consumers: consumerCases,
  acknowledgement: acknowledgementCases,
  retry: retryCases,
  transactions: transactionCases,
  topics: topicCases,
  subscriptions: subscriptionCases,
  selectors: selectorCases,
  faults: faultCases,
  refusals: refusalCases,
};

/**
 * The tests that a provider must pass, for any test runner: those of each capability it declares, and for each that it
 * does not, one that its use is refused. Run them one at a time, since some drop every connection. Throws
 * `INVALID_OPTION` if `provider` leaves out a capability or a fault.
 *
 * ```ts
 * for (const { name, run } of providerContract(provider)) test(name, run);
 * ```
 */
export function providerContract(provider: ProviderUnderTest): ContractTest[] {
  checkProvider(provider);
  const applies = ({ needs = [], lacks, fault }: ContractCase): boolean =>
    needs.every((name) => supports(provider, name)) &&
    !(lacks && supports(provider, lacks)) &&
    !(fault && !provider.faults[fault]);
  return Object.entries(SUBJECTS).flatMap(([subject, cases]) =>
    cases.filter(applies).map((each) => ({ name: `${subject}: ${each.name}`, run: () => run(provider, each) })),
  );
}

async function run(provider: ProviderUnderTest, { fault, run }: ContractCase): Promise<void> {
  const fixture = new ContractFixture(await provider.connectionFactory(), provider);
  const cleanUp = async (): Promise<void> => {
    if (fault) await provider.faults.restore();
    await fixture.close();
  };
  try {
    await fixture.within(run(fixture), 'the test to end', 3 * fixture.timeout);
  } catch (error) {
    // A broken provider tends to fail its clean-up too, and the first failure says more.
    await cleanUp().catch(ignore);
    throw error;
  }
  await cleanUp();
}
