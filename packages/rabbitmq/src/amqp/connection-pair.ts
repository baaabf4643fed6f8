import type { ProviderError } from '@heddle/messaging';
import type { AmqpConnection } from './amqp-connection';

export type AmqpConnectionRole = 'consuming' | 'publishing';

/**
 * The one or two AMQP connections behind a Heddle connection. The loss of either ends both.
 *
 * Under a memory or disk alarm the broker stops reading from a connection that publishes. Consumers therefore get their
 * own, since their acknowledgements are what clears the alarm. The second is opened once both roles are in use.
 */
export class AmqpConnectionPair {
  /** Why they can no longer be used. */
  ended: ProviderError | undefined;
  onEnded: ((error: ProviderError) => void) | undefined;

  readonly #all = new Set<AmqpConnection>();
  readonly #roles = new Map<AmqpConnectionRole, Promise<AmqpConnection>>();
  readonly #connecting = new AbortController();
  #unassigned: AmqpConnection | undefined;

  constructor(
    first: AmqpConnection,
    private readonly connect: (signal: AbortSignal) => Promise<AmqpConnection>,
    private readonly onLost: ((error: ProviderError) => void) | undefined,
  ) {
    this.#unassigned = this.#adopt(first);
  }

  get(role: AmqpConnectionRole): Promise<AmqpConnection> {
    if (this.ended) return Promise.reject(this.ended);
    let connection = this.#roles.get(role);
    if (!connection) {
      connection = this.#unassigned ? Promise.resolve(this.#unassigned) : this.#open(role);
      this.#unassigned = undefined;
      this.#roles.set(role, connection);
    }
    return connection;
  }

  /**
   * Refuses new work and stops reporting losses. The connections stay open, so that the sessions can close over them.
   */
  refuseNewWork(reason: ProviderError): void {
    this.ended ??= reason;
    this.#connecting.abort();
  }

  async close(reason: ProviderError): Promise<void> {
    await Promise.all([...this.#all].map((connection) => connection.close(reason)));
  }

  async #open(role: AmqpConnectionRole): Promise<AmqpConnection> {
    try {
      const connection = this.#adopt(await this.connect(this.#connecting.signal));
      if (this.ended) connection.drop(this.ended);
      return connection;
    } catch (error) {
      this.#roles.delete(role);
      throw this.ended ?? error;
    }
  }

  #adopt(connection: AmqpConnection): AmqpConnection {
    this.#all.add(connection);
    connection.onEnded = (error) => this.#lose(error);
    return connection;
  }

  #lose(error: ProviderError): void {
    if (this.ended) return;
    this.refuseNewWork(error);
    for (const connection of this.#all) connection.drop(error);
    this.onEnded?.(error);
    // Called outside amqplib's call stack, where a throw from the callback would leave the connection half closed.
    queueMicrotask(() => this.onLost?.(error));
  }
}
