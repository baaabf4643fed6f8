import type { Connection, ConnectionOptions } from '../provider/connection-factory';
import type { Destination } from '../provider/destination';
import { ProviderError } from '../provider/provider-error';
import type { Session } from '../provider/session';
import type { DestinationRegistry } from './destination-registry';
import type { EventLoopPacer } from './event-loop-pacer';
import { type ConnectionState, InMemorySession } from './session';

/** The state of one broker, which all its connections work on. */
export interface BrokerState {
  readonly destinations: DestinationRegistry;
  readonly pacer: EventLoopPacer;
  /** The open connections. Each adds and removes itself. */
  readonly connections: Set<InMemoryConnection>;
}

export class InMemoryConnection implements Connection {
  readonly #state: ConnectionState;
  readonly #temporaryQueues: string[] = [];
  #failure: ProviderError | undefined;

  constructor(
    private readonly broker: BrokerState,
    private readonly options: ConnectionOptions,
  ) {
    const { destinations, pacer } = broker;
    this.#state = { destinations, pacer, client: { clientId: options.clientId }, sessions: new Set() };
    broker.connections.add(this);
  }

  async createSession(options?: { readonly transacted?: boolean }): Promise<Session> {
    this.#checkOpen();
    return new InMemorySession(this.#state, options?.transacted ?? false);
  }

  async createTemporaryQueue(): Promise<Destination> {
    this.#checkOpen();
    const destination = this.broker.destinations.createTemporaryQueue(this.#state.client);
    this.#temporaryQueues.push(destination.name);
    return destination;
  }

  async unsubscribe(topic: Destination, { name, shared = false }: { name: string; shared?: boolean }): Promise<void> {
    this.#checkOpen();
    this.broker.destinations.unsubscribe(topic, { name, shared, durable: true }, this.#state.client);
  }

  async close(): Promise<void> {
    this.#end();
  }

  /** Ends the connection as a network fault would. */
  drop(reason: string): void {
    const error = new ProviderError('CONNECTION_LOST', `The connection to the in-memory broker was lost: ${reason}.`);
    // Queued first, so that the owner hears of it before any pending operation fails, yet after every drop is done.
    void Promise.resolve().then(() => this.options.onLost?.(error));
    this.#end(error);
  }

  #end(lost?: ProviderError): void {
    if (this.#failure) return;
    this.#failure = lost ?? new ProviderError('CLOSED', 'The connection is closed.');
    this.broker.connections.delete(this);
    for (const session of this.#state.sessions) session.end(lost);
    for (const name of this.#temporaryQueues) this.broker.destinations.deleteQueue(name);
  }

  #checkOpen(): void {
    if (this.#failure) throw this.#failure;
  }
}
