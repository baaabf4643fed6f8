import {
  checkOptions,
  FLAG,
  invalidOption,
  isText,
  oneOf,
  rule,
  type Rules,
  textRule,
  timeLimit,
} from '@heddle/internal';
import { type NetworkOptions, resolveNetworkOptions } from '@heddle/messaging';
import type { RabbitMqSettings } from './amqp/settings';
import { isShortString } from './wire/limits';

/** How to reach RabbitMQ, and what to declare there. The schemes of `url` are `amqp` and `amqps`. */
export interface RabbitMqConnectionFactoryOptions extends NetworkOptions {
  /** Default: the path of `url`, or else `/`. */
  readonly vhost?: string;
  /**
   * The type of the queues that it declares. Default `quorum`, which has delivery counts; `classic` has priorities.
   * With `declare: false`, it tells which type the existing queues have.
   */
  readonly queueType?: 'quorum' | 'classic';
  /** More arguments, such as `x-max-length`, for the queues and durable subscriptions that it declares. */
  readonly queueArguments?: Readonly<Record<string, string | number | boolean>>;
  /**
   * Default true: queues and exchanges that are missing are created. With false nothing is, which rules out temporary
   * queues and subscriptions that are not durable.
   */
  readonly declare?: boolean;
  /**
   * How long, in ms, a session's oldest send may go without an answer from the broker, outside an alarm. Then the
   * connection is dropped and its sends fail with `CONNECTION_LOST`. Default 30,000; `Infinity` or 0 for no limit.
   */
  readonly sendTimeout?: number;
}

const OWNER = 'RabbitMqConnectionFactory';
const RULES: Rules<Omit<RabbitMqConnectionFactoryOptions, keyof NetworkOptions>> = {
  vhost: textRule('a string of 1 to 255 bytes', (value) => isText(value) && isShortString(value)),
  queueType: oneOf('quorum', 'classic'),
  queueArguments: rule('an object of strings, numbers and booleans', isFlatTable),
  declare: FLAG,
  sendTimeout: timeLimit(0),
};

export function resolveOptions(options: RabbitMqConnectionFactoryOptions): RabbitMqSettings {
  const network = resolveNetworkOptions(options, {
    owner: OWNER,
    plain: { amqp: 5672 },
    secure: { amqps: 5671 },
    ownOptions: Object.keys(RULES),
  });
  const { vhost = network.path || '/', queueType = 'quorum', queueArguments = {} } = options;
  const { declare = true, sendTimeout = 30_000 } = options;
  checkOptions(OWNER, { vhost, queueType, queueArguments, declare, sendTimeout }, RULES);
  if ('x-queue-type' in queueArguments) {
    throw invalidOption(OWNER, 'queueArguments cannot set x-queue-type; use queueType');
  }
  if (!declare && options.queueArguments)
    throw invalidOption(OWNER, 'queueArguments has no effect with declare: false');
  return {
    ...network,
    vhost,
    queueType,
    queueArguments: { ...queueArguments },
    declare,
    sendTimeout: sendTimeout === 0 ? Infinity : sendTimeout,
  };
}

function isFlatTable(table: unknown): boolean {
  if (typeof table !== 'object' || table === null || Array.isArray(table)) return false;
  return Object.entries(table).every(
    ([name, value]) =>
      isShortString(name) && (typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value)),
  );
}
