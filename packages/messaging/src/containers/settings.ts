import { messageOf } from '@heddle/core';
import type { BackOff } from '@heddle/internal';
import { requireCapability, requireQos } from '../connections/require-capability';
import { refuse } from '../options/rules';
import type { MessageListener } from '../processing/message-listener';
import type { ConsumerOptions, Subscription } from '../provider/consumer';
import { type Destination, queue, topic } from '../provider/destination';
import { compileSelector } from '../selector/selector';
import { type ConsumerRange, consumerRange } from './concurrency';
import { contradictions, isDurable, isPubSub } from './contradictions';
import { valueProblems } from './option-rules';
import type { AnyContainerOptions, CacheLevel, ContainerKind } from './options';

export const DEFAULT_ATTEMPTS = 5;

/** The acknowledge modes as they really behave: `auto` is `before` or `after`, by the kind of container. */
export type Acknowledgement = 'before' | 'after' | 'lazy' | 'client' | 'individual' | 'transacted';

/** A container's options, checked and with their defaults. A change makes a new object. */
export interface Settings {
  readonly kind: ContainerKind;
  /** As given, for those that have no default to work out. */
  readonly options: AnyContainerOptions;
  readonly source: Destination | string;
  readonly pubSub: boolean;
  readonly selector: string | undefined;
  readonly subscription: Subscription | undefined;
  readonly consumers: ConsumerRange;
  readonly prefetch: number | undefined;
  readonly cacheLevel: CacheLevel;
  readonly acknowledgement: Acknowledgement;
  /** Undefined if failed messages are neither counted nor dead-lettered. */
  readonly maxAttempts: number | undefined;
  readonly receiveTimeout: number;
  readonly receivesPerTask: number;
  readonly idleReceivesPerTask: number;
  readonly recoveryBackOff: BackOff;
}

/** Throws for options that are invalid, contradictory, or beyond the provider. It connects to nothing. */
export function resolveSettings(options: AnyContainerOptions, kind: ContainerKind, owner: string): Settings {
  const missing = (['connectionFactory', 'messageListener'] as const).filter((name) => options[name] === undefined);
  refuse(owner, [...missing.map((name) => `${name} is required`), ...valueProblems(options, kind)]);
  refuse(owner, contradictions(options, kind));

  const { recoveryInterval = 5000, taskExecutor } = options;
  const selector = options.messageSelector?.trim() || undefined;
  if (selector) compileSelector(selector);
  const acknowledgement = acknowledgementOf(options, kind);
  const consumers = consumerRange(options, kind);
  const cacheLevel = options.cacheLevel ?? (options.transactionManager?.needsFreshResources ? 'none' : 'consumer');
  const polls = kind === 'default';
  const settings: Settings = {
    kind,
    options,
    source: options.destination ?? options.destinationName!,
    pubSub: isPubSub(options),
    selector,
    subscription: subscriptionOf(options, owner),
    consumers,
    prefetch: options.prefetch ?? (cacheLevel !== 'consumer' || sharesWork(options, consumers) ? 1 : undefined),
    cacheLevel,
    acknowledgement,
    maxAttempts: maxAttemptsOf(options, acknowledgement),
    receiveTimeout: polls ? (options.receiveTimeout ?? 1000) : -1,
    receivesPerTask: unlimited(options.maxMessagesPerTask ?? (polls && taskExecutor ? 10 : -1)),
    idleReceivesPerTask: unlimited(options.idleReceivesPerTaskLimit ?? 10),
    recoveryBackOff: options.backOff ?? { initialInterval: recoveryInterval, multiplier: 1, jitter: 0 },
  };
  checkAgainstProvider(settings, owner);
  return settings;
}

/** What to ask the provider for, once the destination is known. Throws if the provider cannot do it. */
export function consumerOptionsOf(settings: Settings, destination: Destination, owner: string): ConsumerOptions {
  const { selector, subscription, prefetch } = settings;
  const { connectionFactory: factory, pubSubNoLocal: noLocal, clientId } = settings.options;
  if (destination.kind === 'topic') requireCapability(factory, 'topics', `${owner}: pubSubDomain`);
  else if (subscription ?? noLocal) refuse(owner, [`destinationResolver gave a queue, but the options need a topic`]);
  if (selector) requireCapability(factory, `${destination.kind}Selectors`, `${owner}: messageSelector`);
  if (subscription?.durable) requireCapability(factory, 'durableSubscriptions', `${owner}: subscriptionDurable`);
  if (subscription?.shared) requireCapability(factory, 'sharedSubscriptions', `${owner}: subscriptionShared`);
  if (noLocal) requireCapability(factory, 'noLocal', `${owner}: pubSubNoLocal`);
  const consumer = { destination, selector, subscription, noLocal, prefetch };
  factory.checkConsumer?.(consumer, { clientId });
  return consumer;
}

export function deadLetterQueueOf({ options, subscription }: Settings, source: Destination): Destination | string {
  return options.deadLetterQueue ?? queue(`${subscription?.name ?? source.name}.dlq`);
}

/** Whether a message comes again after the listener has failed on it. */
export function redelivers(acknowledgement: Acknowledgement): boolean {
  return acknowledgement === 'client' || acknowledgement === 'individual' || acknowledgement === 'transacted';
}

function checkAgainstProvider(settings: Settings, owner: string): void {
  const { options, source, pubSub } = settings;
  const { connectionFactory: factory } = options;
  const transacted = settings.acknowledgement === 'transacted';
  if (transacted) requireCapability(factory, 'transactions', `${owner}: sessionTransacted`);
  requireQos(factory, options.replyQosSettings ?? {}, `${owner}: replyQosSettings.`);
  const inDatabase =
    options.transactionManager ?? options.inbox ?? (transacted && factory.capabilities.databaseTransactions);
  if (options.transactionTimeout !== undefined && !inDatabase) {
    refuse(owner, ['transactionTimeout needs a transactionManager']);
  }
  // A resolver's answer is not known yet, so its name is checked when the consumer is created.
  const name = options.destinationResolver ? 'unresolved' : (source as string);
  const destination = typeof source === 'object' ? source : pubSub ? topic(name) : queue(name);
  consumerOptionsOf(settings, destination, owner);
  if (settings.maxAttempts === undefined || options.destinationResolver) return;
  // A name that the broker cannot take would otherwise come to light only at the first poison message.
  const deadLetters = deadLetterQueueOf(settings, destination);
  try {
    factory.checkConsumer?.(
      { destination: typeof deadLetters === 'string' ? queue(deadLetters) : deadLetters },
      { clientId: options.clientId },
    );
  } catch (error) {
    refuse(owner, [`deadLetterQueue cannot be used: ${messageOf(error).replace(/\.$/, '')}`]);
  }
}

function acknowledgementOf(options: AnyContainerOptions, kind: ContainerKind): Acknowledgement {
  const { sessionAcknowledgeMode: given, transactionManager, inbox, outbox } = options;
  const { transactions, databaseTransactions } = options.connectionFactory.capabilities;
  const inDatabase = (transactionManager ?? inbox) !== undefined;
  // With an inbox, sends that waited for the broker's commit would be lost if only the database's succeeded.
  const holdsSendsBack = inDatabase && transactions && (databaseTransactions || !(inbox ?? outbox));
  if (options.sessionTransacted ?? (given === undefined && holdsSendsBack)) return 'transacted';
  const mode = given ?? (inDatabase ? 'client' : 'auto');
  if (mode === 'auto') return kind === 'default' ? 'before' : 'after';
  return mode === 'dups-ok' ? 'lazy' : mode;
}

function maxAttemptsOf(options: AnyContainerOptions, acknowledgement: Acknowledgement): number | undefined {
  if (options.maxAttempts !== undefined) return unlimited(options.maxAttempts);
  if (!options.retryBackOff && !options.deadLetterQueue) return undefined;
  return redelivers(acknowledgement) ? DEFAULT_ATTEMPTS : 1;
}

/** Where consumers compete, what a busy one has prefetched is kept from a free one. */
function sharesWork(options: AnyContainerOptions, consumers: ConsumerRange): boolean {
  const compete = consumers.most > 1 && (!isPubSub(options) || options.subscriptionShared === true);
  const holdsSeveral = options.acknowledgeAfterListener === false || options.sessionAcknowledgeMode === 'dups-ok';
  // A database provider claims rows as they are needed, and sizes its own batches.
  return compete && !holdsSeveral && !options.connectionFactory.capabilities.databaseTransactions;
}

function subscriptionOf(options: AnyContainerOptions, owner: string): Subscription | undefined {
  const durable = isDurable(options);
  const shared = options.subscriptionShared ?? false;
  if (!durable && !shared) return undefined;
  const name = options.subscriptionName ?? options.durableSubscriptionName ?? nameOfListener(options.messageListener);
  if (!name) refuse(owner, ['subscriptionName is required, since the listener has no class name to lend']);
  return { name, durable, shared };
}

function nameOfListener(listener: MessageListener): string {
  const name = typeof listener === 'function' ? listener.name : (listener.constructor?.name ?? '');
  // An inline function is named after the option.
  return name === 'Object' || name === 'messageListener' ? '' : name;
}

function unlimited(limit: number): number {
  return limit === -1 ? Infinity : limit;
}
