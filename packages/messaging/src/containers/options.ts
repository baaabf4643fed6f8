import type { TaskExecutor, TransactionManager } from '@heddle/aop';
import type { Logger, StandardSchema } from '@heddle/core';
import type { BackOff } from '@heddle/internal';
import type { CacheLevel } from '../consuming/consumer-resources';
import type { MessageListener } from '../processing/message-listener';
import type { QosSettings } from '../provider/create-message';
import type { Destination } from '../provider/destination';
import type { Inbox } from '../provider/exactly-once';
import type { Message } from '../provider/message';
import type { ProviderError } from '../provider/provider-error';
import type { BrokerAccessOptions } from '../sending/access-options';

/**
 * When a message is acknowledged.
 *
 * - `auto`: before the listener in the default container, after it in the simple one. A failure is not redelivered.
 * - `dups-ok`: after the listener, in batches. A failure is not redelivered.
 * - `client`, `individual`: after the listener has succeeded. They differ only in what `message.acknowledge()` covers.
 */
export type AcknowledgeMode = 'auto' | 'dups-ok' | 'client' | 'individual';

/** The options of both containers. Times are in ms. An option whose doc names `Infinity` takes Spring's -1 for it too. */
export interface ListenerContainerOptions<T = unknown> extends BrokerAccessOptions {
  readonly messageListener: MessageListener<T>;
  /** Names the container in logs and errors. Default: its bean name. */
  readonly id?: string;
  /** Default: the context's, or one that writes warnings and errors to stderr. */
  readonly logger?: Logger;
  /** Whether a context starts it at refresh. Default true. */
  readonly autoStartup?: boolean;
  /** Default `Phase.LISTENERS`. */
  readonly phase?: number;

  /** What to consume. A string means the same as `destinationName`. */
  readonly destination?: Destination | string;
  readonly destinationName?: string;
  /** Whether a name stands for a topic. Default false, or true with a durable or shared subscription. */
  readonly pubSubDomain?: boolean;
  readonly messageSelector?: string;
  readonly subscriptionDurable?: boolean;
  readonly subscriptionShared?: boolean;
  /** Of a durable or shared subscription. Default: the name of the listener's class or function. */
  readonly subscriptionName?: string;
  /** Sets `subscriptionName`, `subscriptionDurable` and `pubSubDomain` at once. */
  readonly durableSubscriptionName?: string;
  /** Leaves out what is published over the container's own connection. */
  readonly pubSubNoLocal?: boolean;

  /** `'3-10'`, or an upper limit alone. The simple container keeps the last number given. */
  readonly concurrency?: string | number;
  /** Default 1. */
  readonly concurrentConsumers?: number;
  /** How many messages each consumer takes ahead, or `Infinity`. Default: 1 if several compete, else the provider's. */
  readonly prefetch?: number;
  /** Runs each receive task of the default container, and each delivery of the simple one. */
  readonly taskExecutor?: TaskExecutor;

  /** Default `auto`, or `client` with `inbox`. */
  readonly sessionAcknowledgeMode?: AcknowledgeMode;
  /** Commits the acknowledgement and the listener's sends together. */
  readonly sessionTransacted?: boolean;
  /** False leaves it to the listener to call `message.acknowledge()`. Default true. */
  readonly acknowledgeAfterListener?: boolean;
  /** False keeps the listener's own sends out of the container's session and transaction. Default true. */
  readonly exposeListenerSession?: boolean;
  /** Has `stop()` process the prefetched messages instead of handing them back. Default false. */
  readonly acceptMessagesWhileStopping?: boolean;
  /** Skips messages whose id the inbox has recorded, and runs the listener in the transaction that records it. */
  readonly inbox?: Inbox;

  /**
   * How often a message is tried before it is dead-lettered, or `Infinity`. Default 5 if `retryBackOff` or
   * `deadLetterQueue` is set. With none of the three, a failed message is redelivered at once, for ever.
   */
  readonly maxAttempts?: number;
  /** The waits between attempts. Default: 200 ms, doubling. */
  readonly retryBackOff?: BackOff;
  /** Default: the name of the queue, subscription or topic, with `.dlq` appended. */
  readonly deadLetterQueue?: Destination | string;
  /** Validates each payload, which is replaced by the schema's output. One that fails is dead-lettered at once. */
  readonly schema?: StandardSchema;
  /** A body of more bytes than this is dead-lettered at once. Default `Infinity`. */
  readonly maxMessageSize?: number;

  /** Where a result goes if the message has no `replyTo`. */
  readonly defaultReplyDestination?: Destination | string;
  /** Whether the name in `defaultReplyDestination` stands for a topic. Default: as `pubSubDomain`. */
  readonly replyPubSubDomain?: boolean;
  readonly replyQosSettings?: QosSettings;

  /** Told of every provider error, before `errorHandler`. It is not awaited. */
  readonly exceptionListener?: (error: ProviderError) => unknown;
  /** Told of every error, with the message if it concerns one. It is not awaited, and changes no outcome. */
  readonly errorHandler?: (error: unknown, message?: Message) => unknown;
  /** The wait between attempts to reconnect. Default 5000. */
  readonly recoveryInterval?: number;
  /** Growing waits, in place of `recoveryInterval`. */
  readonly backOff?: BackOff;
}

/** Configures a `SimpleMessageListenerContainer`. */
export interface SimpleContainerOptions<T = unknown> extends ListenerContainerOptions<T> {
  /** Connects at `start()` instead of at `initialize()`. Default false. */
  readonly connectLazily?: boolean;
  /** False makes it stop when its connection fails. Default true. */
  readonly recoverOnException?: boolean;
}

/** Configures a `DefaultMessageListenerContainer`. */
export interface DefaultContainerOptions<T = unknown> extends ListenerContainerOptions<T> {
  /** The most consumers under load. Default: `concurrentConsumers`. */
  readonly maxConcurrentConsumers?: number;
  /** How long one receive waits, or `Infinity`. Default 1000. */
  readonly receiveTimeout?: number;
  /** The receives, empty ones included, that make one task. Default `Infinity`, or 10 with a `taskExecutor`. */
  readonly maxMessagesPerTask?: number;
  /** No consumer is added while this many are idle. Default 1. */
  readonly idleConsumerLimit?: number;
  /** A surplus consumer ends after this many idle tasks in a row. Default 1. */
  readonly idleTaskExecutionLimit?: number;
  /** This many empty receives in a row end a task as idle, or `Infinity`. Default 10. */
  readonly idleReceivesPerTaskLimit?: number;
  /** Default `consumer`, or `none` if the transaction manager has `needsFreshResources`. */
  readonly cacheLevel?: CacheLevel;
  /**
   * Handles each message in a transaction, which commits before the broker is told. Unless an option says otherwise,
   * or there is an inbox or outbox, the session is then transacted.
   */
  readonly transactionManager?: TransactionManager & { readonly needsFreshResources?: boolean };
  /** Rolls the transaction back after this time. It must be above `receiveTimeout`. Default: no limit. */
  readonly transactionTimeout?: number;
}

export type AnyContainerOptions = DefaultContainerOptions & SimpleContainerOptions;
export type PartialContainerOptions = Partial<AnyContainerOptions>;
