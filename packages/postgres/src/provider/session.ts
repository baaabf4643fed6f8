import { setImmediate as nextTurn } from 'node:timers/promises';
import { HeddleError } from '@heddle/core';
import { Cancellation, settlesWithin } from '@heddle/internal';
import type { Consumer, ConsumerOptions, Destination, Message, OutgoingMessage, Session } from '@heddle/messaging';
import { NO_FLUSH } from '../liveness/liveness-connection';
import type { SqlStatement } from '../sql/batch';
import { CLEANUP_TIMEOUT } from '../sql/sql-connection';
import { transact } from '../transactions/sql-transaction';
import { checkConsumer } from './check-consumer';
import type { PostgresConnectionServices } from './connection-services';
import { PostgresConsumer } from './consumer';
import { closed, connectionLost, operationFailure } from './errors';
import { type MessageLease, notificationFor } from './message-store';
import { SessionUnitOfWork } from './unit-of-work';
import { WriteCoalescer } from './write-coalescer';

/** A held message is leased by a commit of its own, so a session needs a pooled connection only while it runs SQL. */
export class PostgresSession implements Session {
  readonly #ended = new Cancellation();
  /** Cancelled after `#ended`, once a closing session has stopped waiting for the sends that are under way. */
  readonly #sendsAbandoned = new Cancellation();
  readonly #held = new Map<Message, MessageLease>();
  readonly #acknowledgements: WriteCoalescer<MessageLease>;
  readonly #sends: WriteCoalescer<SqlStatement[]>;
  readonly #stopListening: () => void;
  #staged: Message[] = [];
  #unit: SessionUnitOfWork | undefined;
  #consumer: PostgresConsumer | undefined;
  #closing: Promise<void> | undefined;

  constructor(
    private readonly services: PostgresConnectionServices,
    readonly transacted: boolean,
    private readonly onClosed: () => void,
  ) {
    const { store, liveness } = services;
    this.#acknowledgements = new WriteCoalescer(
      (leases) => liveness.runOrDisconnect([store.remove(leases, liveness.id)]),
      nextTurn,
    );
    this.#sends = new WriteCoalescer((sends) => transact(store.schema.pool, sends.flat(), this.#sendsAbandoned));
    this.#stopListening = services.ended.onCancel((reason) => {
      this.#ended.cancel(reason);
      this.#sendsAbandoned.cancel(reason);
      this.#consumer?.fail(reason);
      this.#unit?.abort(reason);
    });
  }

  async createConsumer(options: ConsumerOptions): Promise<Consumer> {
    this.#ended.throwIfCancelled();
    if (this.#consumer?.open) throw new HeddleError('ILLEGAL_STATE', 'This session already has an open consumer.');
    checkConsumer(options);
    const attachment = await this.services.subscriptions.attach(options).catch((error: unknown) => {
      throw operationFailure('CONSUMER_CANCELLED', 'subscribe', error);
    });
    const consumer = new PostgresConsumer(this.services, options, attachment, ({ message, lease }) => {
      this.#held.set(message, lease);
    });
    this.#consumer = consumer;
    await this.services.maintenance.start();
    if (this.#ended.reason) await consumer.close();
    this.#ended.throwIfCancelled();
    return consumer;
  }

  async send(destination: Destination, messages: readonly OutgoingMessage[]): Promise<void> {
    this.#ended.throwIfCancelled();
    const { store, subscriptions } = this.services;
    const statements = store.insert(destination, messages, subscriptions.senderIdentities);
    if (this.transacted) return this.#currentUnit().send(statements, notificationFor(destination));
    try {
      await this.#sends.add(statements);
    } catch (error) {
      throw this.#sendsAbandoned.reason ?? operationFailure('SEND_FAILED', 'store a message', error);
    }
    store.notifications.notify(notificationFor(destination));
  }

  acknowledge(message: Message): void {
    const lease = this.#held.get(message);
    if (!lease || this.#ended.reason) return;
    if (this.transacted) {
      this.#currentUnit().acknowledged.add(lease);
      this.#staged.push(message);
    } else {
      this.#held.delete(message);
      void this.#acknowledgements.add(lease);
    }
  }

  async flush(): Promise<void> {
    await this.#acknowledgements.latest.catch((error: unknown) => Promise.reject(connectionLost(error)));
    this.#ended.throwIfCancelled();
  }

  release(message: Message): Promise<void> {
    const { store, liveness } = this.services;
    return this.#giveBack(message, (lease) => [NO_FLUSH, store.giveBack([lease], liveness.id, true)]);
  }

  async retry(message: Message, delay: number): Promise<void> {
    const { store, liveness, maintenance } = this.services;
    await this.#giveBack(message, (lease) => [store.postpone(lease, liveness.id, delay)]);
    if (delay > 0) maintenance.scheduleWithin(delay);
  }

  async commit(): Promise<void> {
    this.#checkTransacted('commit');
    const runCallbacks = await this.#unit?.commit();
    for (const message of this.#staged) this.#held.delete(message);
    this.#forgetUnit();
    await runCallbacks?.();
  }

  async rollback(): Promise<void> {
    this.#checkTransacted('roll back');
    await this.#unit?.rollback();
    this.#forgetUnit();
    this.#ended.throwIfCancelled();
  }

  async enlist<T>(work: () => Promise<T>, { timeout }: { readonly timeout?: number } = {}): Promise<T> {
    this.#checkTransacted('enlist work');
    return this.#currentUnit().enlist(work, timeout);
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  async #close(): Promise<void> {
    const reason = closed('session');
    this.#ended.cancel(reason);
    await settlesWithin(
      Promise.allSettled([this.#consumer?.close(), this.#sends.idle, this.#returnHeldMessages()]),
      CLEANUP_TIMEOUT,
    );
    this.#sendsAbandoned.cancel(reason);
    this.#unit?.abort(reason);
    this.#stopListening();
    this.onClosed();
  }

  async #returnHeldMessages(): Promise<void> {
    const { store, liveness } = this.services;
    await this.#unit?.rollback();
    await this.#acknowledgements.idle;
    const leases = [...this.#held.values()];
    this.#held.clear();
    if (leases.length === 0) return;
    await liveness.runOrDisconnect([NO_FLUSH, store.giveBack(leases, liveness.id, true)]);
    for (const { notification } of leases) store.notifications.notify(notification);
  }

  async #giveBack(message: Message, statements: (lease: MessageLease) => SqlStatement[]): Promise<void> {
    this.#ended.throwIfCancelled();
    const lease = this.#held.get(message);
    if (!lease) return;
    this.#held.delete(message);
    await this.services.liveness
      .runOrDisconnect(statements(lease))
      .catch((error: unknown) => Promise.reject(connectionLost(error)));
    this.services.store.notifications.notify(lease.notification);
  }

  #currentUnit(): SessionUnitOfWork {
    return (this.#unit ??= new SessionUnitOfWork(this.services));
  }

  #forgetUnit(): void {
    this.#unit = undefined;
    this.#staged = [];
  }

  #checkTransacted(action: string): void {
    this.#ended.throwIfCancelled();
    if (!this.transacted) throw new HeddleError('ILLEGAL_STATE', `A session that is not transacted cannot ${action}.`);
  }
}
