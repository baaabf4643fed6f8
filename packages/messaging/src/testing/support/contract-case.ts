import type { ContractFixture } from './fixture';
import type { FaultName, ProviderFeature } from './provider-under-test';

/** A test, and which providers it is for. */
export interface ContractCase {
  readonly name: string;
  /** The test runs only for a provider that has all of these. */
  readonly needs?: readonly ProviderFeature[];
  /** The test runs only for a provider that does not have this. */
  readonly lacks?: ProviderFeature;
  /** The test injects this fault, and runs only for a provider that offers it. */
  readonly fault?: FaultName;
  readonly run: (fixture: ContractFixture) => Promise<void>;
}

/** Adds capabilities to what each of the cases needs. */
export function needing(needs: readonly ProviderFeature[], cases: readonly ContractCase[]): ContractCase[] {
  return cases.map((each) => ({ ...each, needs: [...needs, ...(each.needs ?? [])] }));
}
