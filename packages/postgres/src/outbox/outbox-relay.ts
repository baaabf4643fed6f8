import { type Logger, messageOf } from '@heddle/core';
import { Cancellation, detached, Wakeup } from '@heddle/internal';
import { type Connection, type ConnectionFactory, ProviderError, type Session } from '@heddle/messaging';
import { LivenessConnection } from '../liveness/liveness-connection';
import type { OutboxBatch, OutboxTable } from './outbox-table';

export interface OutboxRelayOptions {
  readonly table: OutboxTable;
  readonly connectionFactory: ConnectionFactory;
  readonly heartbeat: number;
  readonly pollInterval: number;
  readonly logger: () => Logger;
}

/** A relay's connections to the database and to the broker. If either breaks, both are replaced. */
interface RelayConnections {
  readonly liveness: LivenessConnection;
  readonly connection: Connection;
  session?: Session;
}

/**
 * One run of an outbox's relay, from start to stop. A row is deleted only once the broker has its message, so a crash
 * repeats a message and never loses one. Relays take turns under a lock, which keeps each destination's order.
 */
export class OutboxRelay {
  readonly #wakeup = new Wakeup();
  readonly #aborted = new Cancellation();
  readonly #done: Promise<void>;
  #stopping = false;
  #failing = false;

  constructor(private readonly options: OutboxRelayOptions) {
    this.#done = detached(() => this.#run());
  }

  /** Relays what is still due, if it is connected or about to be, and ends. `signal` cuts that short. */
  async stop(signal: AbortSignal): Promise<void> {
    const abort = () => {
      this.#aborted.cancel(new Error('The relay has stopped'));
      this.#wakeup.wake();
    };
    this.#stopping = true;
    this.#wakeup.wake();
    if (this.#failing || signal.aborted) abort();
    signal.addEventListener('abort', abort);
    await this.#done;
    signal.removeEventListener('abort', abort);
  }

  async #run(): Promise<void> {
    const { pollInterval, logger } = this.options;
    while (!this.#stopping) {
      try {
        await this.#connectAndRelay();
      } catch (error) {
        if (this.#stopping) return;
        if (!this.#failing) logger().warn('The outbox cannot relay; its messages are kept until it can', { error });
        this.#failing = true;
        await this.#wakeup.wait(pollInterval);
      }
    }
  }

  async #connectAndRelay(): Promise<void> {
    const { table, connectionFactory, heartbeat } = this.options;
    const { signal } = this.#aborted;
    const channel = table.schema.channel('outbox');
    const onNotification = (name: string) => (name === table.name || name === '') && this.#wakeup.wake();
    const broken = new Cancellation();
    const connection = await connectionFactory.createConnection({ signal, onLost: (error) => broken.cancel(error) });
    const stopListening = this.#aborted.onCancel((reason) => broken.cancel(reason));
    try {
      const liveness = await LivenessConnection.open(table.schema, { heartbeat, channel, onNotification, signal });
      liveness.ended.onCancel((reason) => broken.cancel(reason));
      broken.onCancel((reason) => {
        liveness.destroy(reason);
        if (!this.#failing) this.#wakeup.wake();
      });
      await this.#relayUntilStopped({ liveness, connection });
      liveness.close();
    } catch (error) {
      broken.cancel(error as Error);
      throw broken.reason!;
    } finally {
      stopListening();
      await connection.close();
    }
  }

  async #relayUntilStopped(connections: RelayConnections): Promise<void> {
    const { table, pollInterval, logger } = this.options;
    for (;;) {
      const lastPass = this.#stopping;
      // If another relay holds the lock, it has had the same notifications and will read the table again.
      if (await table.lock(connections.liveness)) {
        for (let batches; (batches = await table.read(connections.liveness)).length > 0;) {
          for (const batch of batches) await this.#deliver(connections, batch);
        }
        await table.unlock(connections.liveness);
      }
      if (this.#failing) logger().info('The outbox is relaying again');
      this.#failing = false;
      if (lastPass) return;
      await this.#wakeup.wait(pollInterval);
    }
  }

  async #deliver(connections: RelayConnections, batch: OutboxBatch): Promise<void> {
    const { table, logger } = this.options;
    const { liveness, connection } = connections;
    const { destination, messages } = batch;
    connections.session ??= await liveness.ended.race(connection.createSession());
    try {
      await liveness.ended.race(connections.session.send(destination, messages));
    } catch (error) {
      if (liveness.ended.reason || (error instanceof ProviderError && error.code === 'CONNECTION_LOST')) throw error;
      logger().warn('The broker refused a message from the outbox, which will try again', {
        destination: destination.name,
        error,
      });
      await connections.session.close();
      connections.session = undefined;
      return table.postpone(liveness, batch, messageOf(error));
    }
    await table.remove(liveness, batch);
  }
}
