import { messageOf } from '@heddle/core';
import { refuseOptions } from '@heddle/internal';
import { type CapabilityUse, qosUses, requireCapability } from '../connections/require-capability';
import type { ConsumerOptions } from '../provider/consumer';
import { type Destination, queue, topic } from '../provider/destination';
import { isDurable } from './contradictions';
import type { PartialContainerOptions } from './options';
import { type ContainerSettings, deadLetterQueueOf, usesDatabase } from './settings';

export const TIMEOUT_WITHOUT_TRANSACTION = 'transactionTimeout needs a transactionManager';

/** The capabilities that options rely on, when they consume a destination of this kind. */
export function* capabilityUses(options: PartialContainerOptions, kind: Destination['kind']): Generator<CapabilityUse> {
  if (options.sessionTransacted) yield ['transactions', 'sessionTransacted'];
  yield* qosUses(options.replyQosSettings ?? {}, 'replyQosSettings.');
  if (kind === 'topic') yield ['topics', 'pubSubDomain'];
  if (options.messageSelector?.trim()) yield [`${kind}Selectors`, 'messageSelector'];
  if (isDurable(options)) yield ['durableSubscriptions', 'subscriptionDurable'];
  if (options.subscriptionShared) yield ['sharedSubscriptions', 'subscriptionShared'];
  if (options.pubSubNoLocal) yield ['noLocal', 'pubSubNoLocal'];
}

/** Throws for settings that the provider cannot honour. It connects to nothing. */
export function checkAgainstProvider(settings: ContainerSettings, owner: string): void {
  const { options, source, pubSub } = settings;
  if (settings.transactionTimeout !== undefined && !usesDatabase(settings)) {
    refuseOptions(owner, [TIMEOUT_WITHOUT_TRANSACTION]);
  }
  // A resolver's answer is not known yet, so its name is checked when the consumer is created.
  const name = options.destinationResolver ? 'unresolved' : (source as string);
  const destination = typeof source === 'object' ? source : pubSub ? topic(name) : queue(name);
  consumerOptionsOf(settings, destination, owner);
  if (settings.maxAttempts !== undefined && !options.destinationResolver)
    checkDeadLetterQueue(settings, destination, owner);
}

/** What to ask the provider for, once the destination is known. Throws if the provider cannot do it. */
export function consumerOptionsOf(
  settings: ContainerSettings,
  destination: Destination,
  owner: string,
): ConsumerOptions {
  const { options, selector, subscription, prefetch } = settings;
  const { connectionFactory: factory, pubSubNoLocal: noLocal, clientId } = options;
  if (destination.kind === 'queue' && (subscription ?? noLocal)) {
    refuseOptions(owner, ['destinationResolver gave a queue, but the options need a topic']);
  }
  for (const [capability, option] of capabilityUses(options, destination.kind)) {
    requireCapability(factory, capability, `${owner}: ${option}`);
  }
  const consumer = { destination, selector, subscription, noLocal, prefetch };
  factory.checkConsumer?.(consumer, { clientId });
  return consumer;
}

/** A name that the broker cannot take would otherwise come to light only at the first poison message. */
function checkDeadLetterQueue(settings: ContainerSettings, source: Destination, owner: string): void {
  const { connectionFactory, clientId } = settings.options;
  const target = deadLetterQueueOf(settings, source);
  try {
    connectionFactory.checkConsumer?.(
      { destination: typeof target === 'string' ? queue(target) : target },
      { clientId },
    );
  } catch (error) {
    refuseOptions(owner, [`deadLetterQueue cannot be used: ${messageOf(error).replace(/\.$/, '')}`]);
  }
}
