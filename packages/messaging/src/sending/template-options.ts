import {
  ANYTHING,
  checkOptions,
  countLimit,
  missingOptions,
  optionProblems,
  type Rule,
  type Rules,
  SIGNAL,
  STRING,
  timeLimit,
} from '@heddle/internal';
import { type MessageOptions, QOS_RULES, type QosSettings } from '../provider/create-message';
import { ACCESS_RULES, type BrokerAccessOptions, RECEIVE_TIMEOUT } from './access-options';

/**
 * Configures a `MessageTemplate`. Its quality-of-service settings are the defaults for what it sends. Each limit and
 * time-out takes `Infinity`.
 */
export interface MessageTemplateOptions extends BrokerAccessOptions, QosSettings {
  /** How long `receive` waits, in ms; `Infinity` or -1 is without limit. Default 1000. */
  readonly receiveTimeout?: number;
  /** How long `request` waits for its reply, in ms. Default 30,000. */
  readonly requestTimeout?: number;
  /** The most sessions that it sends over. Default 8. */
  readonly sessionPoolSize?: number;
  /** The most sends that may wait for a slow broker before more are refused. Default 100,000. */
  readonly maxWaitingSends?: number;
  /** How long `close` waits for sends under way, in ms. Default 5000. */
  readonly closeTimeout?: number;
}

/** How to send one message. */
export interface SendOptions extends MessageOptions {
  /** Stops waiting. A message that the provider already has may still arrive. */
  readonly signal?: AbortSignal;
}

/** How to send a request. */
export interface RequestOptions extends Omit<SendOptions, 'replyTo'> {
  /** In ms, for the send and the reply together. Default: the template's `requestTimeout`. */
  readonly timeout?: number;
}

/** How to receive one message. */
export interface ReceiveOptions {
  /** In ms; `Infinity` or -1 is without limit. Default: the template's `receiveTimeout`. */
  readonly timeout?: number;
  readonly selector?: string;
  /** Rejects the call, and leaves the message with the broker. */
  readonly signal?: AbortSignal;
}

const TEMPLATE_RULES: Rules<MessageTemplateOptions> = {
  ...ACCESS_RULES,
  ...QOS_RULES,
  receiveTimeout: RECEIVE_TIMEOUT,
  requestTimeout: timeLimit(1),
  sessionPoolSize: countLimit(1),
  maxWaitingSends: countLimit(0),
  closeTimeout: timeLimit(0),
};

/** Only the names are checked here. `createMessage` checks the values, under the code `INVALID_MESSAGE`. */
const MESSAGE_RULES: Rules<MessageOptions> = {
  messageId: ANYTHING,
  correlationId: ANYTHING,
  type: ANYTHING,
  replyTo: ANYTHING,
  contentType: ANYTHING,
  properties: ANYTHING,
  deliveryMode: ANYTHING,
  priority: ANYTHING,
  timeToLive: ANYTHING,
};

/** As in `fetch`, null stands for no signal. */
const signal: Rule = (value, name) => (value ? SIGNAL(value, name) : []);
const { messageId, replyTo, ...SHARED_RULES } = MESSAGE_RULES;

const CALL_RULES = {
  send: { ...MESSAGE_RULES, signal },
  publish: { ...MESSAGE_RULES, signal },
  sendBatch: { ...SHARED_RULES, replyTo, signal },
  request: { ...SHARED_RULES, messageId, signal, timeout: timeLimit(1) },
  receive: { timeout: RECEIVE_TIMEOUT, selector: STRING, signal },
  'session.send': MESSAGE_RULES,
};

/** Refuses an option that a call does not have. A misspelt `timeToLive` or `properties` would go unnoticed otherwise. */
export function checkCall(call: keyof typeof CALL_RULES, options: object): void {
  checkOptions(call, options, CALL_RULES[call]);
}

export function templateProblems(options: MessageTemplateOptions): string[] {
  return [...optionProblems(options, TEMPLATE_RULES), ...missingOptions(options, ['connectionFactory'])];
}
