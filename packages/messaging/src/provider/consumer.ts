import { orInfinity, wholeNumber } from '@heddle/internal';
import type { Destination } from './destination';
import type { Message } from './message';

/** The most that AMQP can express, and what a `prefetch` of `Infinity` becomes. */
export const MAX_PREFETCH = 65_535;
export const PREFETCH = orInfinity(wholeNumber(1, MAX_PREFETCH));

/** A named subscription to a topic. */
export interface Subscription {
  readonly name: string;
  /** It keeps collecting messages while it has no consumer. */
  readonly durable: boolean;
  /** Its consumers, on any connection, divide its messages. If not, it allows one consumer. */
  readonly shared: boolean;
}

/** What to consume. Callers pass only what the provider's capabilities allow. */
export interface ConsumerOptions {
  readonly destination: Destination;
  /** A valid, non-empty message selector. */
  readonly selector?: string;
  /** For a topic. Without it the consumer has a subscription of its own, which ends when it closes. */
  readonly subscription?: Subscription;
  /** For a topic: leaves out what was sent over this consumer's own connection. */
  readonly noLocal?: boolean;
  /** The most messages to take ahead of need, the one in hand included. Default: the provider's choice. */
  readonly prefetch?: number;
}

/** A source of messages. It begins paused, taking nothing that another consumer could have, until `receive`. */
export interface Consumer {
  /** How many messages have been taken from the broker and not yet received. */
  readonly prefetched: number;

  /**
   * The next message if one can be had without waiting. It is the cheap path and never throws: a provider that cannot
   * tell, or a consumer that has failed, gives undefined.
   */
  poll(): Message | undefined;

  /**
   * Resumes if paused, and waits for the next message. Gives undefined after `timeout` ms (negative: no limit), when
   * `signal` aborts, or when the consumer is closed. An abort never loses a message: it is either returned, or left
   * for the next receive. Rejects with a `ProviderError` once the session is dead or the broker has cancelled the
   * consumer (`CONSUMER_CANCELLED`). One receive is pending at a time, and a waiting one holds no scarce resource.
   */
  receive(timeout: number, signal?: AbortSignal): Promise<Message | undefined>;

  /**
   * For a provider that must ask the broker to deliver: asks now rather than at the next `receive`, and resolves once
   * the broker has agreed. A container counts a consumer as consuming only from then. Rejects as `receive` does.
   */
  resume?(): Promise<void>;

  /**
   * Stops taking messages and hands the prefetched ones back to the broker, keeping the subscription. Those of a
   * subscription that is neither durable nor shared may stay buffered instead. It is called with no receive pending
   * and every received message settled.
   */
  pause(): Promise<void>;

  /**
   * Sends pending acknowledgements, hands prefetched messages back and ends a subscription that is not durable.
   * Messages still held may go back too. It may be called again, never rejects and never hangs.
   */
  close(): Promise<void>;
}
