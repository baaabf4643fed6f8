import { types } from 'node:util';
import {
  BACK_OFF,
  countLimit,
  delay,
  FLAG,
  FUNCTION,
  isText,
  nested,
  numberRule,
  objectWith,
  oneOf,
  orMinusOne,
  type Rule,
  rule,
  type Rules,
  STRING,
  TEXT,
  textRule,
  timeLimit,
  wholeNumber,
} from '@heddle/internal';
import { PREFETCH } from '../provider/consumer';
import { QOS_RULES } from '../provider/create-message';
import { isDestination } from '../provider/destination';
import { ACCESS_RULES, RECEIVE_TIMEOUT } from '../sending/access-options';
import { fixedRange, isConcurrency, MAX_CONSUMERS, type RangeReader, scalingRange } from './concurrency';
import type { DefaultContainerOptions, ListenerContainerOptions, SimpleContainerOptions } from './options';

const LIMIT = orMinusOne(countLimit(1));
const DESTINATION = rule('a name, queue(name) or topic(name)', (value) => isText(value) || isDestination(value));

function concurrency(read: RangeReader): Rule {
  const expected = `a number from 1 to ${MAX_CONSUMERS} or a range such as '3-10'`;
  const holds = (value: unknown): boolean => isConcurrency(value, read);
  const [asNumber, asText] = [numberRule(expected, holds), textRule(expected, holds)];
  return (value, name) => (typeof value === 'number' ? asNumber : asText)(value, name);
}

const COMMON_RULES: Rules<Omit<ListenerContainerOptions, 'concurrency'>> = {
  ...ACCESS_RULES,
  messageListener: rule('a function or an object with onMessage, and no generator', (value) =>
    runsWhenCalled(typeof value === 'function' ? value : (value as { onMessage?: unknown })?.onMessage),
  ),
  id: TEXT,
  logger: objectWith('a Logger', 'error', 'warn', 'info', 'debug'),
  autoStartup: FLAG,
  phase: numberRule('a whole number', Number.isInteger),
  destination: DESTINATION,
  destinationName: TEXT,
  pubSubDomain: FLAG,
  messageSelector: STRING,
  subscriptionDurable: FLAG,
  subscriptionShared: FLAG,
  subscriptionName: TEXT,
  durableSubscriptionName: TEXT,
  pubSubNoLocal: FLAG,
  concurrentConsumers: wholeNumber(1, MAX_CONSUMERS),
  prefetch: PREFETCH,
  taskExecutor: objectWith('a TaskExecutor', 'execute'),
  sessionAcknowledgeMode: oneOf('auto', 'dups-ok', 'client', 'individual'),
  sessionTransacted: FLAG,
  acknowledgeAfterListener: FLAG,
  exposeListenerSession: FLAG,
  acceptMessagesWhileStopping: FLAG,
  inbox: objectWith('an Inbox', 'record'),
  maxAttempts: LIMIT,
  retryBackOff: BACK_OFF,
  deadLetterQueue: DESTINATION,
  schema: rule(
    'a Standard Schema',
    (value) => typeof (value as ListenerContainerOptions['schema'])?.['~standard']?.validate === 'function',
  ),
  maxMessageSize: LIMIT,
  defaultReplyDestination: DESTINATION,
  replyPubSubDomain: FLAG,
  replyQosSettings: nested(QOS_RULES),
  exceptionListener: FUNCTION,
  errorHandler: FUNCTION,
  recoveryInterval: delay(0),
  backOff: BACK_OFF,
};

export const SIMPLE_CONTAINER_RULES: Rules<SimpleContainerOptions> = {
  ...COMMON_RULES,
  concurrency: concurrency(fixedRange),
  connectLazily: FLAG,
  recoverOnException: FLAG,
};

export const DEFAULT_CONTAINER_RULES: Rules<DefaultContainerOptions> = {
  ...COMMON_RULES,
  concurrency: concurrency(scalingRange),
  maxConcurrentConsumers: wholeNumber(1, MAX_CONSUMERS),
  receiveTimeout: RECEIVE_TIMEOUT,
  maxMessagesPerTask: LIMIT,
  idleConsumerLimit: countLimit(1),
  idleTaskExecutionLimit: countLimit(1),
  idleReceivesPerTaskLimit: LIMIT,
  cacheLevel: oneOf('none', 'connection', 'session', 'consumer'),
  transactionManager: objectWith('a TransactionManager', 'run'),
  transactionTimeout: timeLimit(1),
};

/** For each option that is in `theirs` and not in `ours`, a rule that says which kind of container has it. */
export function refusalsOf(theirs: object, ours: object, theirKind: string): Record<string, Rule> {
  const refuse: Rule = (_value, name) => [`${name} is an option of the ${theirKind} container only`];
  return Object.fromEntries(Object.keys(theirs).flatMap((name) => (name in ours ? [] : [[name, refuse]])));
}

/** False for a generator: its call returns without running its body, and the message would be acknowledged. */
function runsWhenCalled(listener: unknown): boolean {
  return typeof listener === 'function' && !types.isGeneratorFunction(listener);
}
