import { type BackOff, limitOf, missingOptions, optionProblems, refuseOptions } from '@heddle/internal';
import type { CacheLevel } from '../consuming/consumer-resources';
import type { ReceiveLimits } from '../consuming/receive-loop';
import type { ScalingLimits } from '../consuming/scaler';
import { type AcknowledgeTiming, redelivers } from '../processing/acknowledger';
import type { MessageListener } from '../processing/message-listener';
import { MAX_PREFETCH, type Subscription } from '../provider/consumer';
import { type Destination, queue } from '../provider/destination';
import { compileSelector } from '../selector/selector';
import { consumerRange } from './concurrency';
import type { ContainerKind } from './container-kind';
import { contradictions, isDurable, isPubSub, transactionTimeoutOf } from './contradictions';
import type { AnyContainerOptions } from './options';

export const DEFAULT_ATTEMPTS = 5;

/** A container's options, checked and with their defaults. A change makes a new object. */
export interface ContainerSettings {
  /** As given, for those that have no default to work out. */
  readonly options: AnyContainerOptions;
  readonly source: Destination | string;
  readonly pubSub: boolean;
  readonly selector: string | undefined;
  readonly subscription: Subscription | undefined;
  readonly scalingLimits: ScalingLimits;
  readonly receiveLimits: ReceiveLimits;
  readonly prefetch: number | undefined;
  readonly cacheLevel: CacheLevel;
  readonly acknowledgement: AcknowledgeTiming;
  /** Whether the session's transaction is one of a database, which the listener's SQL joins. */
  readonly sessionInDatabase: boolean;
  readonly transactionTimeout: number | undefined;
  /** Undefined if failed messages are neither counted nor dead-lettered. */
  readonly maxAttempts: number | undefined;
  readonly recoveryBackOff: BackOff;
}

/** Throws for options that are invalid or contradictory. `owner` names the container in the error. */
export function resolveSettings(options: AnyContainerOptions, kind: ContainerKind, owner: string): ContainerSettings {
  refuseOptions(owner, [
    ...missingOptions(options, ['connectionFactory', 'messageListener']),
    ...optionProblems(options, { ...kind.rules, ...kind.otherKindRefusals }),
  ]);
  const { least, most } = consumerRange(options, kind.readRange);
  refuseOptions(owner, contradictions(options, { least, most }));

  const { recoveryInterval = 5000, idleConsumerLimit = 1, idleTaskExecutionLimit = 1 } = options;
  const selector = options.messageSelector?.trim() || undefined;
  if (selector) compileSelector(selector);
  const acknowledgement = acknowledgementOf(options, kind);
  const cacheLevel = options.cacheLevel ?? (options.transactionManager?.needsFreshResources ? 'none' : 'consumer');
  return {
    options,
    source: options.destination ?? options.destinationName!,
    pubSub: isPubSub(options),
    selector,
    subscription: subscriptionOf(options, owner),
    scalingLimits: { least, most, idleConsumers: idleConsumerLimit, idleTasks: idleTaskExecutionLimit },
    receiveLimits: kind.receiveLimits(options),
    prefetch: prefetchOf(options, cacheLevel, most),
    cacheLevel,
    acknowledgement,
    sessionInDatabase: acknowledgement === 'transacted' && options.connectionFactory.capabilities.databaseTransactions,
    transactionTimeout: transactionTimeoutOf(options),
    maxAttempts: maxAttemptsOf(options, acknowledgement),
    recoveryBackOff: options.backOff ?? { initialInterval: recoveryInterval, multiplier: 1, jitter: 0 },
  };
}

export function deadLetterQueueOf(
  { options, subscription }: ContainerSettings,
  source: Destination,
): Destination | string {
  return options.deadLetterQueue ?? queue(`${subscription?.name ?? source.name}.dlq`);
}

/** Whether the listener runs within a database transaction: a manager's, the inbox's, or the session's own. */
export function usesDatabase({ options, sessionInDatabase }: ContainerSettings): boolean {
  return sessionInDatabase || (options.transactionManager ?? options.inbox) !== undefined;
}

function acknowledgementOf(options: AnyContainerOptions, kind: ContainerKind): AcknowledgeTiming {
  const { sessionAcknowledgeMode: given, transactionManager, inbox, outbox } = options;
  const { transactions, databaseTransactions } = options.connectionFactory.capabilities;
  const inDatabase = (transactionManager ?? inbox) !== undefined;
  // With an inbox, sends that waited for the broker's commit would be lost if only the database's succeeded.
  const holdsSendsBack = inDatabase && transactions && (databaseTransactions || !(inbox ?? outbox));
  if (options.sessionTransacted ?? (given === undefined && holdsSendsBack)) return 'transacted';
  const mode = given ?? (inDatabase ? 'client' : 'auto');
  if (mode === 'auto') return kind.autoAcknowledgement;
  return mode === 'dups-ok' ? 'batched' : mode;
}

function maxAttemptsOf(options: AnyContainerOptions, acknowledgement: AcknowledgeTiming): number | undefined {
  if (options.maxAttempts !== undefined) return limitOf(options.maxAttempts);
  if (!options.retryBackOff && !options.deadLetterQueue) return undefined;
  return redelivers(acknowledgement) ? DEFAULT_ATTEMPTS : 1;
}

function prefetchOf(options: AnyContainerOptions, cacheLevel: CacheLevel, consumers: number): number | undefined {
  if (options.prefetch !== undefined) return Math.min(options.prefetch, MAX_PREFETCH);
  return cacheLevel !== 'consumer' || (consumers > 1 && sharesWork(options)) ? 1 : undefined;
}

/** Whether several consumers should prefetch only one message each, so that a busy one keeps none from a free one. */
function sharesWork(options: AnyContainerOptions): boolean {
  const compete = !isPubSub(options) || options.subscriptionShared === true;
  const holdsSeveral = options.acknowledgeAfterListener === false || options.sessionAcknowledgeMode === 'dups-ok';
  // A database provider claims rows as they are needed, and sizes its own batches.
  return compete && !holdsSeveral && !options.connectionFactory.capabilities.databaseTransactions;
}

function subscriptionOf(options: AnyContainerOptions, owner: string): Subscription | undefined {
  const durable = isDurable(options);
  const shared = options.subscriptionShared ?? false;
  if (!durable && !shared) return undefined;
  const name = options.subscriptionName ?? options.durableSubscriptionName ?? nameOfListener(options.messageListener);
  if (!name) refuseOptions(owner, ['subscriptionName is required, since the listener has no class name to lend']);
  return { name, durable, shared };
}

function nameOfListener(listener: MessageListener): string {
  const name = typeof listener === 'function' ? listener.name : (listener.constructor?.name ?? '');
  // JavaScript names an inline function after the option that holds it, which identifies nothing.
  return name === 'Object' || name === 'messageListener' ? '' : name;
}
