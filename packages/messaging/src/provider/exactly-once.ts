import type { TransactionManager } from '@heddle/aop';
import type { BaseConnectionFactory } from './connection-factory';
import type { Sender } from './session';

/** Remembers in a database which messages a listener has processed. `deduplicate` on `@Listener` uses this bean. */
export abstract class Inbox {
  /** The manager whose transactions `record` joins. A deduplicating listener runs in one of them. */
  abstract readonly transactionManager: TransactionManager;

  /**
   * Records the id within the current transaction, and tells whether it is new to `consumer`. While another
   * transaction has recorded the same pair, it waits for that one's outcome.
   */
  abstract record(consumer: string, messageId: string): Promise<boolean>;
}

/**
 * Makes sends part of a database transaction, and relays them to the broker once that has committed. Every `@Listener`
 * (for replies) and the context's own `MessageTemplate` use the bean of this class that serves their broker.
 */
export abstract class Outbox {
  /** The broker that it relays to. */
  abstract readonly connectionFactory: BaseConnectionFactory;

  /** A sender that stores messages within the caller's current transaction, or undefined outside one. */
  abstract currentSender(): Sender | undefined;
}
