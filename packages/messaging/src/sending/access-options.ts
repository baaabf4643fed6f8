import { isAsyncFunction } from 'node:util/types';
import { FUNCTION, objectWith, orMinusOne, type Rule, type Rules, TEXT, timeLimit } from '@heddle/internal';
import type { DestinationResolver } from '../connections/destination-cache';
import type { MessageConverter } from '../conversion/message-converter';
import type { BaseConnectionFactory } from '../provider/connection-factory';
import type { Outbox } from '../provider/exactly-once';
import type { MessagingTelemetry } from '../provider/telemetry';

/** What containers and templates alike need in order to reach a broker. */
export interface BrokerAccessOptions {
  readonly connectionFactory: BaseConnectionFactory;
  /** Names the connection to the broker. */
  readonly clientId?: string;
  /** Default: a `DefaultMessageConverter`. */
  readonly messageConverter?: MessageConverter;
  /** Its answers are cached, and dropped after a failure. By default a name is the name of a queue or topic. */
  readonly destinationResolver?: DestinationResolver;
  /** Sends made within a database transaction are stored here, and reach the broker if it commits. */
  readonly outbox?: Outbox;
  readonly telemetry?: MessagingTelemetry;
}

export const RECEIVE_TIMEOUT = orMinusOne(timeLimit(0));

const HAS_CONVERTER_METHODS = objectWith('a MessageConverter', 'encode', 'decode');

const CONVERTER: Rule = (value, name) => {
  const problems = HAS_CONVERTER_METHODS(value, name);
  if (problems.length > 0) return problems;
  return ['encode', 'decode']
    .filter((method) => isAsyncFunction((value as Record<string, unknown>)[method]))
    .map((method) => `${name}.${method} must not be async`);
};

export const ACCESS_RULES: Rules<BrokerAccessOptions> = {
  connectionFactory: objectWith('a ConnectionFactory', 'createConnection'),
  clientId: TEXT,
  messageConverter: CONVERTER,
  destinationResolver: FUNCTION,
  outbox: objectWith('an Outbox', 'currentSender'),
  telemetry: objectWith('a MessagingTelemetry', 'send', 'process'),
};
