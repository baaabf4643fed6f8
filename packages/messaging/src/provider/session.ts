import type { Consumer, ConsumerOptions } from './consumer';
import type { Destination } from './destination';
import type { Message, OutgoingMessage } from './message';

/** Something that messages can be sent through. */
export interface Sender {
  /**
   * Sends messages in order. Outside a transaction it resolves only once the broker has them all, and stays pending
   * while the broker is full or blocked; after a rejection some may have arrived. Inside one, they arrive at commit.
   * Calls may overlap. A queue is created on first use, unless the provider was told to declare nothing. A message for
   * a topic without subscribers, or for a temporary queue that has ended, is dropped without an error.
   */
  send(destination: Destination, messages: readonly OutgoingMessage[]): Promise<void>;
}

/**
 * A sequence of sends and receives on a connection, with at most one open consumer. A provider knows no acknowledge modes: a received
 * message is *held* by its session until it is *settled* by `acknowledge`, `release` or `retry`, and goes back to the
 * broker if the session or its connection ends first. Settling a message that is not held does nothing.
 *
 * A plain session may hold many messages and settle them in any order. A transacted one holds one at a time. Apart
 * from `send`, `acknowledge` and `close`, callers await one operation before they begin the next.
 */
export interface Session extends Sender {
  readonly transacted: boolean;

  /** Resolves once the subscription exists, so that whatever is published from then on reaches it. */
  createConsumer(options: ConsumerOptions): Promise<Consumer>;

  /**
   * Marks this one message as done, and never throws: on a dead session it does nothing. In a transacted session it
   * takes effect at `commit`. Otherwise the provider may coalesce acknowledgements, never covering a message that was
   * not passed here, and sends them unasked by the next turn of the event loop.
   */
  acknowledge(message: Message): void;

  /** Resolves once the broker has every acknowledgement made so far outside a transaction; rejects if it may not. */
  flush(): Promise<void>;

  /**
   * Gives a held message back, to be delivered again at once, marked `redelivered`, and only to its own queue or
   * subscription. It counts as no failure. In a transacted session, call it only when nothing is uncommitted; it needs
   * no commit.
   */
  release(message: Message): Promise<void>;

  /**
   * With `delayedRetry`: like `release`, but it durably adds one to the message's `failures` and hides the message for
   * `delay` ms, while later ones go ahead.
   */
  retry?(message: Message, delay: number): Promise<void>;

  /**
   * Makes the sends and acknowledgements since the last commit or rollback take effect, and resolves once the broker
   * has confirmed it. After a `ProviderError` the outcome is unknown and the caller closes the session. Any other
   * error means that the work was refused (by a deferred constraint, say); the caller then calls `rollback`.
   */
  commit(): Promise<void>;

  /**
   * Discards the sends, acknowledgements and enlisted work since the last commit or rollback. It does NOT redeliver:
   * the message stays held, so the caller can try again, dead-letter it (send, acknowledge, commit), `release` it or
   * `retry` it. If the message can no longer be held, it rejects with a `ProviderError`.
   */
  rollback(): Promise<void>;

  /**
   * With `databaseTransactions`, in a transacted session that holds a message: runs `work` with the session's
   * transaction as the current one, so that SQL and `@Transactional` methods join it. It neither commits nor rolls
   * back. It rejects if `work` does, or once `timeout` ms have passed.
   */
  enlist?<T>(work: () => Promise<T>, options: { readonly timeout?: number }): Promise<T>;

  /**
   * Sends pending acknowledgements, rolls back, closes the consumer and gives back what is still held. It may be called
   * again or during any other operation, never rejects, and never hangs on a dead or silent socket.
   */
  close(): Promise<void>;
}
