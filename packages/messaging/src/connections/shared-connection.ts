import { abortable, detached, ignore } from '@heddle/internal';
import type { BaseConnectionFactory, Connection } from '../provider/connection-factory';
import { ProviderError } from '../provider/provider-error';

/** A connection that counts its users. Once retired, it closes when the last of them releases it. */
export class ConnectionHandle {
  /** Why it ended, if the broker or the network ended it. */
  lost: ProviderError | undefined;
  /** Set by the time `acquire` resolves. */
  connection!: Connection;
  readonly closed: Promise<void>;

  readonly #opened: Promise<void>;
  readonly #connecting = new AbortController();
  #markClosed = ignore;
  #users = 0;
  #retired = false;

  constructor(connect: (handle: ConnectionHandle, signal: AbortSignal) => Promise<Connection>) {
    this.closed = new Promise((resolve) => (this.#markClosed = resolve));
    this.#opened = connect(this, this.#connecting.signal).then((connection) => void (this.connection = connection));
    this.#opened.catch(() => this.close());
  }

  get usable(): boolean {
    return !this.#retired;
  }

  async acquire(signal: AbortSignal | undefined): Promise<this> {
    this.#users++;
    try {
      await abortable(this.#opened, signal);
      return this;
    } catch (error) {
      this.release();
      throw error;
    }
  }

  /** An attempt to connect is given up when nobody waits for it any more. */
  release(): void {
    if (--this.#users === 0 && (this.#retired || !this.connection)) void this.close();
  }

  retire(): void {
    this.#retired = true;
    if (this.#users === 0) void this.close();
  }

  close(): Promise<void> {
    this.#retired = true;
    if (!this.#connecting.signal.aborted) {
      this.#connecting.abort();
      void this.#opened
        .then(() => this.connection.close())
        .catch(ignore)
        .then(this.#markClosed);
    }
    return this.closed;
  }
}

/** Keeps one connection for many users, and opens another when that one is lost or retired. */
export class SharedConnection {
  readonly #handles = new Set<ConnectionHandle>();
  #current: ConnectionHandle | undefined;
  #closed = false;

  constructor(
    private readonly factory: BaseConnectionFactory,
    private readonly options: { readonly clientId?: string; readonly onLost?: (error: ProviderError) => void } = {},
  ) {}

  /** Whether an attempt to connect has yet to end. */
  get connecting(): boolean {
    return [...this.#handles].some((handle) => !handle.connection);
  }

  /** The current connection. The caller must `release` it. */
  acquire(signal?: AbortSignal): Promise<ConnectionHandle> {
    if (this.#closed) return Promise.reject(new ProviderError('CLOSED', 'The connection has been closed.'));
    if (!this.#current?.usable) this.#current = this.#open();
    return this.#current.acquire(signal);
  }

  /** A connection for one user, which closes when it is released. */
  async acquireOwn(signal?: AbortSignal): Promise<ConnectionHandle> {
    const acquired = this.acquire(signal);
    this.retire();
    return acquired;
  }

  /** Lets the users of the current connection finish with it, and gives later ones a new one. */
  retire(): void {
    this.#current?.retire();
  }

  /** Closes every connection, whoever is using it. Later users get a new one. */
  async disconnect(): Promise<void> {
    await Promise.all([...this.#handles].map((handle) => handle.close()));
  }

  close(): Promise<void> {
    this.#closed = true;
    return this.disconnect();
  }

  #open(): ConnectionHandle {
    const { clientId } = this.options;
    // A broker allows a client id on one connection at a time.
    const earlier = clientId === undefined ? [] : [...this.#handles].map((handle) => handle.closed);
    const connect = async (handle: ConnectionHandle, signal: AbortSignal): Promise<Connection> => {
      await abortable(Promise.all(earlier), signal);
      return this.factory.createConnection({ clientId, signal, onLost: (error) => this.#lose(handle, error) });
    };
    const handle = detached(() => new ConnectionHandle(connect));
    this.#handles.add(handle);
    void handle.closed.then(() => this.#handles.delete(handle));
    return handle;
  }

  #lose(handle: ConnectionHandle, error: ProviderError): void {
    const wasCurrent = handle.usable;
    handle.lost = error;
    void handle.close();
    if (wasCurrent) this.options.onLost?.(error);
  }
}
