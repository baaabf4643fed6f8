import { type BeanDefinition, isDependencyForm, type Planner, type WiringProblem } from '@heddle/core';
import { isAsyncFunction } from '@heddle/internal';
import { unsupported } from '../connections/require-capability';
import { isPubSub, transactionTimeoutOf } from '../containers/contradictions';
import { capabilityUses, TIMEOUT_WITHOUT_TRANSACTION } from '../containers/provider-checks';
import type { Capabilities } from '../provider/capabilities';
import type { BaseConnectionFactory } from '../provider/connection-factory';
import type { Destination } from '../provider/destination';
import { mayBecomeTopic, ownOptions, withSafeDefaults } from './container-options';
import { invalidListener, type ListenerEndpoint, type ListenerHelpers } from './listener-endpoint';
import { plannedOptions } from './listener-options';

/** A provider, as far as it is known before its connection factory exists. */
interface KnownProvider {
  readonly name: string;
  readonly capabilities: Partial<Capabilities>;
}

const NEEDED_METHODS: Readonly<Record<string, readonly string[]>> = {
  connectionFactory: ['createConnection'],
  messageConverter: ['encode', 'decode'],
  taskExecutor: ['execute'],
  transactionManager: ['run'],
  deduplicate: ['record'],
  telemetry: ['send', 'process'],
};

/** What a listener with valid options asks of its provider and its other helper beans, and they certainly cannot do. */
export function helperProblemsOf(
  endpoint: ListenerEndpoint,
  helpers: ListenerHelpers,
  planner: Planner,
): WiringProblem[] {
  const problems = [...methodProblems(helpers, planner)];
  if (hasUnusableTimeout(endpoint, helpers)) problems.push(TIMEOUT_WITHOUT_TRANSACTION);
  const lacking = missingCapabilities(endpoint, helpers).filter(({ certain }) => certain);
  return [...problems.map((problem) => invalidListener(endpoint, problem)), ...lacking.map(({ problem }) => problem)];
}

/** What its provider cannot do, unless something that planning cannot read changes the kind of its destination. */
export function helperWarningsOf(endpoint: ListenerEndpoint, helpers: ListenerHelpers): string[] {
  return missingCapabilities(endpoint, helpers).map(
    ({ problem }) => `${problem.message} The refresh will fail, unless ListenerDefaults makes the destination a topic.`,
  );
}

function* methodProblems({ beans }: ListenerHelpers, planner: Planner): Generator<string> {
  for (const [option, bean] of beans) {
    const { name, type, exactType } = bean;
    const needed = NEEDED_METHODS[option] ?? [];
    const missing = needed.find((method) => planner.lacksMethod(bean, method));
    if (missing) yield `${option} is the bean "${name}", which has no method ${missing}()`;
    if (option !== 'messageConverter' || !type || !exactType) continue;
    const async = needed.find((method) =>
      isAsyncFunction(Object.getOwnPropertyDescriptor(type.prototype, method)?.value),
    );
    if (async) yield `${option} is the bean "${name}", whose ${async}() must not be async`;
  }
}

function missingCapabilities(
  endpoint: ListenerEndpoint,
  helpers: ListenerHelpers,
): { problem: WiringProblem; certain: boolean }[] {
  const { destination, pubSubDomain } = endpoint.options;
  if ([destination, pubSubDomain].some(isDependencyForm)) return [];
  const provider = providerOf(endpoint, helpers);
  const options = ownOptions(plannedOptions(endpoint.options));
  const lackingFor = (kind: Destination['kind']) =>
    [...capabilityUses(options, kind)].filter(([capability]) => provider.capabilities[capability] === false);
  const isKindOpen = mayBecomeTopic(options, helpers.hasDefaults);
  return lackingFor(isPubSub(options) ? 'topic' : 'queue').map(([capability, option]) => {
    const { code, message } = unsupported(capability, `${endpoint.site}: ${option}`, provider.name);
    return {
      problem: { code, message },
      certain: !isKindOpen || lackingFor('topic').some(([, other]) => other === option),
    };
  });
}

function hasUnusableTimeout(endpoint: ListenerEndpoint, helpers: ListenerHelpers): boolean {
  const { id, isAsync, options } = endpoint;
  if (helpers.hasDefaults || transactionTimeoutOf(ownOptions(plannedOptions(options))) === undefined) return false;
  const { transactionManager, inbox, sessionTransacted } = withSafeDefaults(ownOptions(options), id, !isAsync);
  if (transactionManager ?? inbox) return false;
  return !sessionTransacted || providerOf(endpoint, helpers).capabilities.databaseTransactions === false;
}

function providerOf({ options: { connectionFactory } }: ListenerEndpoint, { beans }: ListenerHelpers): KnownProvider {
  const { capabilities, system } = (connectionFactory ?? {}) as Partial<BaseConnectionFactory>;
  if (typeof connectionFactory === 'object' && capabilities)
    return { name: `this ${system} connection factory`, capabilities };
  const { type }: Partial<BeanDefinition> = beans.get('connectionFactory') ?? {};
  // Only the class's own statement counts, since a subclass may have gained what its parent lacks.
  const fixed: unknown = type && Object.getOwnPropertyDescriptor(type, 'fixedCapabilities')?.value;
  return { name: type?.name ?? 'its provider', capabilities: fixed ?? {} };
}
