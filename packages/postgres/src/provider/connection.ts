import { Cancellation, settlesWithin } from '@heddle/internal';
import type { Connection, ConnectionOptions, Destination, Session } from '@heddle/messaging';
import { LivenessConnection, NO_FLUSH } from '../liveness/liveness-connection';
import { CLEANUP_TIMEOUT } from '../sql/sql-connection';
import { checkConsumer } from './check-consumer';
import type { PostgresConnectionServices } from './connection-services';
import { closed, connectFailure, connectionLost, operationFailure } from './errors';
import type { MessageStore } from './message-store';
import { QueueMaintenance } from './queue-maintenance';
import { QueueReader, type QueueReaderAddress } from './queue-reader';
import { PostgresSession } from './session';
import { SubscriptionTable } from './subscription-table';

export interface PostgresConnectionSettings {
  readonly heartbeat: number;
  readonly pollInterval: number;
  readonly prefetch: number;
}

/**
 * A messaging connection. Its sessions share one liveness connection, over which they listen, lease messages and
 * maintain the queues.
 */
export class PostgresConnection implements Connection, PostgresConnectionServices {
  readonly ended = new Cancellation();
  readonly subscriptions: SubscriptionTable;
  readonly maintenance: QueueMaintenance;
  readonly prefetch: number;
  readonly #sessions = new Set<Session>();
  readonly #readers = new Map<string, QueueReader>();
  #closing: Promise<void> | undefined;

  private constructor(
    readonly store: MessageStore,
    readonly liveness: LivenessConnection,
    { pollInterval, prefetch }: PostgresConnectionSettings,
    { clientId, onLost }: ConnectionOptions,
  ) {
    this.prefetch = prefetch;
    this.subscriptions = new SubscriptionTable(store.schema, liveness, clientId);
    const { sweep } = this.subscriptions;
    this.maintenance = new QueueMaintenance(store.schema, liveness, {
      pollInterval,
      sweep,
      afterRound: () => this.#wake(),
    });
    store.notifications.connections.add(liveness);
    liveness.ended.onCancel((cause) => {
      store.notifications.connections.delete(liveness);
      const error = this.#closing ? closed('connection') : connectionLost(cause);
      // `onLost` is queued first, so that the owner hears of the loss before any pending operation fails.
      if (!this.#closing) queueMicrotask(() => onLost?.(error));
      this.ended.cancel(error);
    });
  }

  static async open(
    store: MessageStore,
    settings: PostgresConnectionSettings,
    options: ConnectionOptions,
  ): Promise<Connection> {
    let connection: PostgresConnection | undefined;
    try {
      const liveness = await LivenessConnection.open(store.schema, {
        heartbeat: settings.heartbeat,
        channel: store.schema.channel('messages'),
        onNotification: (notification) => connection && connection.#wake(notification),
        signal: options.signal,
      });
      return (connection = new PostgresConnection(store, liveness, settings, options));
    } catch (error) {
      throw connectFailure(error);
    }
  }

  async createSession({ transacted = false } = {}): Promise<Session> {
    this.#checkOpen();
    const session: Session = new PostgresSession(this, transacted, () => this.#sessions.delete(session));
    this.#sessions.add(session);
    return session;
  }

  async createTemporaryQueue(): Promise<Destination> {
    this.#checkOpen();
    return this.subscriptions.createTemporaryQueue().catch((error: unknown) => {
      throw operationFailure('CONNECTION_FAILED', 'create a temporary queue', error);
    });
  }

  async unsubscribe(topic: Destination, { name, shared = false }: { name: string; shared?: boolean }): Promise<void> {
    this.#checkOpen();
    checkConsumer({ destination: topic, subscription: { name, shared, durable: true } });
    await this.subscriptions.unsubscribe(topic, name, shared).catch((error: unknown) => {
      throw operationFailure('CONNECTION_FAILED', 'unsubscribe', error);
    });
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  openReader(address: QueueReaderAddress, wake: () => void): ReturnType<PostgresConnectionServices['openReader']> {
    const key = JSON.stringify([address.subscription, address.destination.name, address.selector]);
    const reader = this.#readers.get(key) ?? new QueueReader(this.store.schema, this.liveness, address);
    this.#readers.set(key, reader);
    reader.consumers.add(wake);
    const close = () => reader.consumers.delete(wake) && reader.consumers.size === 0 && this.#readers.delete(key);
    return { reader, close };
  }

  /** Wakes the readers of the destination that a notification names, or all readers if there is none. */
  #wake(notification?: string): void {
    for (const reader of this.#readers.values())
      if (!notification || reader.notification === notification) reader.wake();
  }

  async #close(): Promise<void> {
    if (await settlesWithin(this.#cleanUp(), CLEANUP_TIMEOUT)) this.liveness.close();
    else this.liveness.destroy(closed('connection'));
  }

  async #cleanUp(): Promise<void> {
    await Promise.all([...this.#sessions].map((session) => session.close()));
    await this.store.notifications.flush();
    await this.liveness.run([NO_FLUSH, ...this.subscriptions.detachAll]);
  }

  #checkOpen(): void {
    this.ended.throwIfCancelled();
    if (this.#closing) throw closed('connection');
  }
}
