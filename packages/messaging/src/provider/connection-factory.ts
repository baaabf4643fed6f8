import type { Capabilities } from './capabilities';
import type { ConsumerOptions } from './consumer';
import type { Destination } from './destination';
import type { ProviderError } from './provider-error';
import type { Sender, Session } from './session';

/** The members of a `ConnectionFactory`, which are all that containers and templates know of one. */
export abstract class BaseConnectionFactory {
  /** The kind of broker, for errors and OpenTelemetry's `messaging.system`: `rabbitmq`, `activemq` and so on. */
  abstract readonly system: string;
  abstract readonly capabilities: Capabilities;

  /** Opens a new connection, trying each host once. It never reconnects: that is the caller's job. */
  abstract createConnection(options?: ConnectionOptions): Promise<Connection>;

  /**
   * Throws a `HeddleError` for a consumer that can never work, for a reason that `capabilities` cannot express.
   * Containers call it before they connect.
   */
  checkConsumer?(options: ConsumerOptions, connection: { readonly clientId?: string }): void;

  /**
   * With `databaseTransactions`: a sender that writes within the caller's current database transaction, or undefined
   * outside one. `MessageTemplate` prefers it to a session of its own.
   */
  currentSender?(): Sender | undefined;
}

/** How to open a connection. */
export interface ConnectionOptions {
  /** Names the client to the broker. Durable subscriptions are found by client id and name together. */
  readonly clientId?: string;
  /** Gives up the attempt to connect, at once. It has no effect on an open connection. */
  readonly signal?: AbortSignal;
  /**
   * Called at most once, when an open connection ends other than by `close()`. From then on every pending and later
   * operation of its sessions and consumers fails with a `ProviderError`, except as their contracts say.
   */
  readonly onLost?: (error: ProviderError) => void;
}

/** One connection to a broker, shared by any number of sessions. */
export interface Connection {
  createSession(options?: { readonly transacted?: boolean }): Promise<Session>;
  /** A new queue that any client can send to. Only this connection consumes it, and it ends with the connection. */
  createTemporaryQueue(): Promise<Destination>;
  /** Deletes a durable subscription that has no consumer, and its messages. Does nothing if there is none. */
  unsubscribe(topic: Destination, subscription: { readonly name: string; readonly shared?: boolean }): Promise<void>;
  /** Closes its sessions too. It may be called again, never rejects, and never hangs on a dead or silent socket. */
  close(): Promise<void>;
}
