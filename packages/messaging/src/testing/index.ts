export { type ContractTest, providerContract } from './provider-contract';
export type { ProviderFaults, ProviderUnderTest } from './support/provider-under-test';
