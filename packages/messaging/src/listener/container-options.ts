import type { ContainerKind } from '../containers/container-kind';
import { deadLettersToSource, isDurable, isPubSub, repliesToSource } from '../containers/contradictions';
import type { PartialContainerOptions } from '../containers/options';
import { DEFAULT_ATTEMPTS } from '../containers/settings';
import type { ListenerOptions } from './listener-options';

const MAX_MESSAGE_SIZE = 16 * 1024 * 1024;
const CONSUMER_COUNTS = ['concurrency', 'concurrentConsumers', 'maxConcurrentConsumers'] as const;

/** Options that say one thing in different ways. A listener that gives one of a group takes no default of that group. */
const GROUPS: readonly (readonly (keyof PartialContainerOptions)[])[] = [
  CONSUMER_COUNTS,
  ['sessionAcknowledgeMode', 'sessionTransacted'],
  ['recoveryInterval', 'backOff', 'recoverOnException'],
];

/** A listener's own options, under the names that a container gives them. Bean keys are left as they are. */
export function ownOptions({ container, selector, deduplicate, ...rest }: ListenerOptions): PartialContainerOptions {
  const { messageSelector = selector, transactionManager } = rest;
  const renamed = {
    ...rest,
    messageSelector,
    transactionManager: transactionManager || undefined,
    inbox: deduplicate || undefined,
  };
  return Object.fromEntries(Object.entries(renamed).filter(([, value]) => value !== undefined));
}

/** The application's defaults, less those that do not fit this listener. */
export function applicableDefaults(
  defaults: PartialContainerOptions,
  listener: ListenerOptions,
  kind: ContainerKind,
): PartialContainerOptions {
  const own = ownOptions(listener);
  const declined: (keyof PartialContainerOptions)[] = GROUPS.filter((group) =>
    group.some((name) => name in own),
  ).flat();
  if (listener.transactionManager === false) declined.push('transactionManager', 'transactionTimeout');
  if (listener.deduplicate === false) declined.push('inbox');
  if (forgetsFailures(own)) declined.push('maxAttempts', 'retryBackOff');
  if (typeof own.destination === 'object' || isDurable(own) || own.subscriptionShared) declined.push('pubSubDomain');
  const whole = { ...defaults, ...(declined.includes('pubSubDomain') && { pubSubDomain: undefined }), ...own };
  // More consumers would each get every message, or be refused.
  if (isPubSub(whole) && !own.subscriptionShared) declined.push(...CONSUMER_COUNTS);
  if (deadLettersToSource(whole)) declined.push('deadLetterQueue');
  if (repliesToSource(whole)) declined.push('defaultReplyDestination');
  const applies = (name: string): boolean =>
    name in kind.rules && !declined.includes(name as keyof PartialContainerOptions);
  return Object.fromEntries(Object.entries(defaults).filter(([name]) => applies(name)));
}

/** Fills in the defaults by which a `@Listener` loses no message. `preferTransaction` is for a database provider. */
export function withSafeDefaults(
  options: PartialContainerOptions,
  id: string,
  preferTransaction: boolean,
): PartialContainerOptions {
  const named = isDurable(options) || options.subscriptionShared;
  const subscription = options.subscriptionName ?? options.durableSubscriptionName ?? id;
  return {
    ...options,
    ...acknowledgementOf(options, preferTransaction),
    id,
    maxAttempts: options.maxAttempts ?? (forgetsFailures(options) ? 1 : DEFAULT_ATTEMPTS),
    maxMessageSize: options.maxMessageSize ?? MAX_MESSAGE_SIZE,
    ...(named && options.durableSubscriptionName === undefined && { subscriptionName: subscription }),
    // Some brokers need a client id for such a subscription, and the same listener should run on every broker.
    ...(named && !options.subscriptionShared && { clientId: options.clientId ?? subscription }),
  };
}

/** Whether defaults that planning cannot read may still make the listener's destination a topic. */
export function mayBecomeTopic({ destination, pubSubDomain }: PartialContainerOptions, hasDefaults: boolean): boolean {
  return hasDefaults && pubSubDomain === undefined && typeof destination !== 'object';
}

/** The option that puts the listener in a transaction, if one does. */
export function transactionOption(options: PartialContainerOptions): string | undefined {
  if (options.inbox) return 'deduplicate';
  if (options.transactionManager) return 'transactionManager';
  return options.sessionTransacted ? 'sessionTransacted' : undefined;
}

function acknowledgementOf(options: PartialContainerOptions, preferTransaction: boolean): PartialContainerOptions {
  if (options.sessionAcknowledgeMode ?? transactionOption(options)) return {};
  const transacted =
    preferTransaction && options.sessionTransacted !== false && options.acknowledgeAfterListener !== false;
  return transacted ? { sessionTransacted: true } : { sessionAcknowledgeMode: 'individual' };
}

/** Whether the mode acknowledges a message that has failed, so that there is no second attempt. */
function forgetsFailures({ sessionAcknowledgeMode: mode, sessionTransacted }: PartialContainerOptions): boolean {
  return !sessionTransacted && (mode === 'auto' || mode === 'dups-ok');
}
