import { limitOf } from '@heddle/internal';
import type { ConsumerRange } from './concurrency';
import type { PartialContainerOptions } from './options';

const ALTERNATIVES = [
  ['destination', 'destinationName'],
  ['subscriptionName', 'durableSubscriptionName'],
  ['concurrency', 'concurrentConsumers'],
  ['concurrency', 'maxConcurrentConsumers'],
  ['recoveryInterval', 'backOff'],
] as const;

/** What is wrong with a combination of options, each of which is valid. It reads no bean, so it serves while planning too. */
export function contradictions(options: PartialContainerOptions, consumers: ConsumerRange): string[] {
  return [
    ...ALTERNATIVES.filter((pair) => pair.every((name) => options[name] !== undefined)).map(
      (pair) => `give ${pair.join(' or ')}, not both`,
    ),
    ...ofDestination(options),
    ...ofConsumers(options, consumers),
    ...ofAcknowledgement(options),
    ...ofTimeouts(options),
  ];
}

export function isDurable(options: PartialContainerOptions): boolean {
  return options.subscriptionDurable ?? options.durableSubscriptionName !== undefined;
}

export function isPubSub(options: PartialContainerOptions): boolean {
  if (typeof options.destination === 'object') return options.destination.kind === 'topic';
  return options.pubSubDomain ?? (isDurable(options) || options.subscriptionShared === true);
}

export function transactionTimeoutOf({ transactionTimeout }: PartialContainerOptions): number | undefined {
  return transactionTimeout === Infinity ? undefined : transactionTimeout;
}

export function deadLettersToSource(options: PartialContainerOptions): boolean {
  const { deadLetterQueue, destination: source = options.destinationName } = options;
  if (!deadLetterQueue || !source || isPubSub(options)) return false;
  return nameOf(deadLetterQueue) === nameOf(source);
}

export function repliesToSource(options: PartialContainerOptions): boolean {
  const { defaultReplyDestination: replies, destination: source = options.destinationName } = options;
  if (!replies || !source || nameOf(replies) !== nameOf(source)) return false;
  const pubSub = isPubSub(options);
  return pubSub === (typeof replies === 'object' ? replies.kind === 'topic' : (options.replyPubSubDomain ?? pubSub));
}

function* ofDestination(options: PartialContainerOptions): Generator<string> {
  const { destination, pubSubDomain, deadLetterQueue } = options;
  const source = destination ?? options.destinationName;
  const pubSub = isPubSub(options);
  if (source === undefined) yield 'destination or destinationName is required';
  if (pubSubDomain !== undefined && pubSubDomain !== pubSub) {
    yield `pubSubDomain is ${pubSubDomain}, but destination is a ${pubSub ? 'topic' : 'queue'}`;
  }
  for (const name of [
    'subscriptionDurable',
    'subscriptionShared',
    'durableSubscriptionName',
    'pubSubNoLocal',
  ] as const) {
    if (options[name] && !pubSub) yield `${name} needs a topic: set pubSubDomain, or give topic(name)`;
  }
  if (options.durableSubscriptionName !== undefined && options.subscriptionDurable === false) {
    yield 'durableSubscriptionName contradicts subscriptionDurable: false';
  }
  if (options.subscriptionName !== undefined && !isDurable(options) && !options.subscriptionShared) {
    yield 'subscriptionName needs subscriptionDurable or subscriptionShared';
  }
  if (options.pubSubNoLocal && options.subscriptionShared) yield 'pubSubNoLocal cannot be used with subscriptionShared';
  if (typeof deadLetterQueue === 'object' && deadLetterQueue.kind === 'topic') {
    yield 'deadLetterQueue must be a queue, since a topic without subscribers drops messages';
  } else if (deadLettersToSource(options)) {
    yield 'deadLetterQueue must not be the queue that is consumed';
  }
}

function* ofConsumers(options: PartialContainerOptions, { least, most }: ConsumerRange): Generator<string> {
  const given = (['concurrency', 'maxConcurrentConsumers'] as const).find((name) => options[name] !== undefined);
  const many = `${given ?? 'concurrentConsumers'} asks for ${most} consumers`;
  if (most < least) yield `maxConcurrentConsumers (${most}) is below concurrentConsumers (${least})`;
  if (most > 1 && isDurable(options) && !options.subscriptionShared) {
    yield `${many}, but a durable subscription allows one unless subscriptionShared is set`;
  }
  if (most > 1 && options.clientId !== undefined && options.cacheLevel === 'none') {
    yield `${many}, but with cacheLevel 'none' each has its own connection, and clientId can name only one`;
  }
  if (options.recoverOnException === false && (options.recoveryInterval ?? options.backOff) !== undefined) {
    yield 'recoveryInterval and backOff have no use with recoverOnException: false';
  }
}

function* ofAcknowledgement(options: PartialContainerOptions): Generator<string> {
  const { sessionAcknowledgeMode: mode, sessionTransacted, maxAttempts = 1 } = options;
  const database = (['transactionManager', 'inbox'] as const).find((name) => options[name] !== undefined);
  if (sessionTransacted && mode !== undefined && mode !== 'auto') {
    yield `sessionAcknowledgeMode '${mode}' has no meaning with sessionTransacted`;
  }
  const forgetsFailures =
    !sessionTransacted && (mode === undefined ? !database : mode === 'auto' || mode === 'dups-ok');
  const remedy = `needs sessionAcknowledgeMode 'client' or 'individual'`;
  if (forgetsFailures) {
    if (database) yield `${database} ${remedy}, or sessionTransacted`;
    if (maxAttempts !== 1) yield `maxAttempts ${remedy}, or sessionTransacted`;
    if (options.retryBackOff) yield `retryBackOff ${remedy}, or sessionTransacted`;
  }
  if (options.acknowledgeAfterListener === false) {
    const manual = 'acknowledgeAfterListener: false';
    if (database ?? sessionTransacted) yield `${manual} cannot be used with ${database ?? 'sessionTransacted'}`;
    else if (forgetsFailures) yield `${manual} ${remedy}`;
    if ((options.cacheLevel ?? 'consumer') !== 'consumer') yield `${manual} needs cacheLevel 'consumer'`;
  }
}

function* ofTimeouts(options: PartialContainerOptions): Generator<string> {
  const receiveTimeout = limitOf(options.receiveTimeout ?? 1000);
  const transactionTimeout = transactionTimeoutOf(options);
  if (transactionTimeout !== undefined && receiveTimeout >= transactionTimeout) {
    const wait = receiveTimeout === Infinity ? 'no limit' : receiveTimeout;
    yield `receiveTimeout (${wait}) must be below transactionTimeout (${transactionTimeout})`;
  }
}

function nameOf(destination: string | { readonly name: string }): string {
  return typeof destination === 'string' ? destination : destination.name;
}
