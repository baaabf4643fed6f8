import { type BeanDefinition, isDependencyForm, type WiringProblem } from '@heddle/core';
import { lacksMethod } from '@heddle/internal';
import { type CapabilityUse, unsupported } from '../connections/require-capability';
import { isPubSub, transactionTimeoutOf } from '../containers/contradictions';
import type { PartialContainerOptions } from '../containers/options';
import { capabilityUses, TIMEOUT_WITHOUT_TRANSACTION } from '../containers/provider-checks';
import type { Capabilities } from '../provider/capabilities';
import type { BaseConnectionFactory } from '../provider/connection-factory';
import { applicableDefaults, ownOptions, withSafeDefaults } from './container-options';
import { invalidListener, type ListenerEndpoint } from './listener-endpoint';

/** What planning knows of the beans that a listener uses. */
export interface ListenerHelpers {
  /** The bean behind each option that names one, where there is no doubt which it is. */
  readonly beans: ReadonlyMap<string, BeanDefinition>;
  /** The options of `ListenerDefaults`; undefined if they are not known until that bean is created. */
  readonly defaults: PartialContainerOptions | undefined;
}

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
};

/** What a listener with valid options asks of its provider and its other helper beans, and they certainly cannot do. */
export function helperProblemsOf(endpoint: ListenerEndpoint, helpers: ListenerHelpers): WiringProblem[] {
  const { options, kind } = endpoint;
  const provider = providerOf(options.connectionFactory, helpers.beans.get('connectionFactory'));
  const merged = { ...applicableDefaults(helpers.defaults ?? {}, options, kind), ...ownOptions(options) };
  const known = Object.fromEntries(Object.entries(merged).filter(([, option]) => !isDependencyForm(option)));
  const problems = [...missingMethods(endpoint, helpers), ...missingCapabilities(endpoint, known, provider, helpers)];
  const lacksTransaction = helpers.defaults && !mayUseDatabase(endpoint, merged, provider);
  if (lacksTransaction && transactionTimeoutOf(known) !== undefined) {
    problems.push(invalidListener(endpoint, TIMEOUT_WITHOUT_TRANSACTION));
  }
  return problems;
}

function* missingMethods(endpoint: ListenerEndpoint, { beans }: ListenerHelpers): Generator<WiringProblem> {
  for (const [option, { name, type, exactType }] of beans) {
    const missing = NEEDED_METHODS[option]?.find((method) => type && exactType && lacksMethod(type, method));
    if (missing) yield invalidListener(endpoint, `${option} is the bean "${name}", which has no method ${missing}()`);
  }
}

function missingCapabilities(
  { site, options: own }: ListenerEndpoint,
  options: PartialContainerOptions,
  provider: KnownProvider,
  { defaults }: ListenerHelpers,
): WiringProblem[] {
  const lacking = (kind: 'queue' | 'topic'): CapabilityUse[] =>
    [...capabilityUses(options, kind)].filter(([capability]) => provider.capabilities[capability] === false);
  // Whether a name stands for a queue or a topic may be left to an injected option, or to defaults not yet known.
  const isKindOpen =
    typeof options.destination !== 'object' &&
    (!defaults || [own.destination, own.pubSubDomain].some(isDependencyForm));
  const [kind, otherKind] = isPubSub(options) ? (['topic', 'queue'] as const) : (['queue', 'topic'] as const);
  return lacking(kind)
    .filter(([, option]) => !isKindOpen || lacking(otherKind).some(([, other]) => other === option))
    .map(([capability, option]) => {
      const { code, message } = unsupported(capability, `${site}: ${option}`, provider.name);
      return { code, message };
    });
}

function mayUseDatabase(
  { id, isAsync }: ListenerEndpoint,
  options: PartialContainerOptions,
  provider: KnownProvider,
): boolean {
  const { transactionManager, inbox, sessionTransacted } = withSafeDefaults(options, id, !isAsync);
  if (transactionManager ?? inbox) return true;
  return Boolean(sessionTransacted) && provider.capabilities.databaseTransactions !== false;
}

function providerOf(option: unknown, bean: BeanDefinition | undefined): KnownProvider {
  const { capabilities, system } = (option ?? {}) as Partial<BaseConnectionFactory>;
  if (typeof option === 'object' && capabilities) return { name: `this ${system} connection factory`, capabilities };
  // Only the class's own statement counts, since a subclass may have gained what its parent lacks.
  const declared: unknown = bean?.type && Object.getOwnPropertyDescriptor(bean.type, 'capabilities')?.value;
  return { name: bean?.type?.name ?? 'its provider', capabilities: declared ?? {} };
}
