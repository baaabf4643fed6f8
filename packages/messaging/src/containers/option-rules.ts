import { types } from 'node:util';
import type { BackOff } from '@heddle/internal';
import {
  accessRules,
  anyText,
  callback,
  checkOptions,
  duration,
  flag,
  limit,
  nameOrDestination,
  nested,
  objectWith,
  oneOf,
  qosRules,
  receiveTimeout,
  rule,
  type Rule,
  type Rules,
  text,
  wholeNumber,
  within,
} from '../options/rules';
import { MAX_CONSUMERS, parseConcurrency } from './concurrency';
import type {
  ContainerKind,
  DefaultContainerOptions,
  ListenerContainerOptions,
  SimpleContainerOptions,
} from './options';

const backOff = nested<BackOff>({
  initialInterval: duration(0),
  multiplier: rule('a number from 1', (value) => within(value, 1, Number.MAX_VALUE)),
  maxInterval: duration(0),
  jitter: rule('a number from 0 to 1', (value) => within(value, 0, 1)),
});

function commonRules(kind: ContainerKind): Rules<ListenerContainerOptions> {
  return {
    ...accessRules,
    messageListener: rule('a function or an object with onMessage, and no generator', (value) =>
      runsWhenCalled(typeof value === 'function' ? value : (value as { onMessage?: unknown })?.onMessage),
    ),
    id: text,
    logger: objectWith('a Logger', 'error', 'warn', 'info', 'debug'),
    autoStartup: flag,
    phase: rule('a whole number', Number.isInteger),
    destination: nameOrDestination,
    destinationName: text,
    pubSubDomain: flag,
    messageSelector: anyText,
    subscriptionDurable: flag,
    subscriptionShared: flag,
    subscriptionName: text,
    durableSubscriptionName: text,
    pubSubNoLocal: flag,
    concurrency: rule(
      `a number from 1 to ${MAX_CONSUMERS} or a range such as '3-10'`,
      (value) => parseConcurrency(value, kind) !== undefined,
    ),
    concurrentConsumers: wholeNumber(1, MAX_CONSUMERS),
    prefetch: wholeNumber(1, 65_535),
    taskExecutor: objectWith('a TaskExecutor', 'execute'),
    sessionAcknowledgeMode: oneOf('auto', 'dups-ok', 'client', 'individual'),
    sessionTransacted: flag,
    acknowledgeAfterListener: flag,
    exposeListenerSession: flag,
    acceptMessagesWhileStopping: flag,
    inbox: objectWith('an Inbox', 'record'),
    maxAttempts: limit,
    retryBackOff: backOff,
    deadLetterQueue: nameOrDestination,
    schema: rule(
      'a Standard Schema',
      (value) => typeof (value as ListenerContainerOptions['schema'])?.['~standard']?.validate === 'function',
    ),
    maxMessageSize: limit,
    defaultReplyDestination: nameOrDestination,
    replyPubSubDomain: flag,
    replyQosSettings: nested(qosRules),
    exceptionListener: callback,
    errorHandler: callback,
    recoveryInterval: duration(0),
    backOff,
  };
}

const simple: Rules<SimpleContainerOptions> = {
  ...commonRules('simple'),
  connectLazily: flag,
  recoverOnException: flag,
};

const polling: Rules<DefaultContainerOptions> = {
  ...commonRules('default'),
  maxConcurrentConsumers: wholeNumber(1, MAX_CONSUMERS),
  receiveTimeout,
  maxMessagesPerTask: limit,
  idleConsumerLimit: wholeNumber(1),
  idleTaskExecutionLimit: wholeNumber(1),
  idleReceivesPerTaskLimit: limit,
  cacheLevel: oneOf('none', 'connection', 'session', 'consumer'),
  transactionManager: objectWith('a TransactionManager', 'run'),
  transactionTimeout: duration(1),
};

export const CONTAINER_RULES: Record<ContainerKind, Readonly<Record<string, Rule>>> = { simple, default: polling };

/** What is wrong with each option, taken by itself. */
export function valueProblems(options: object, kind: ContainerKind, rules = CONTAINER_RULES[kind]): string[] {
  const other = kind === 'simple' ? 'default' : 'simple';
  return checkOptions(options, rules, (name) =>
    Object.hasOwn(CONTAINER_RULES[other], name) && !Object.hasOwn(CONTAINER_RULES[kind], name)
      ? `${name} is an option of the ${other} container only`
      : `${name} is not an option`,
  );
}

/** A call of a generator returns without running its body, and the message would be acknowledged. */
export function runsWhenCalled(listener: unknown): boolean {
  return typeof listener === 'function' && !types.isGeneratorFunction(listener);
}
