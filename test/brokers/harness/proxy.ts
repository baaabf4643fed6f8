import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { freePort, HOST } from './ports';

/** Starts a proxy in front of a loopback port. */
export async function startProxy(targetPort: number): Promise<TcpProxy> {
  return new TcpProxy(await freePort(), targetPort).listen();
}

interface ProxiedConnection {
  readonly sockets: readonly Socket[];
  silent: boolean;
}

/** A TCP proxy that fails as a network does. */
export class TcpProxy {
  /** How many connections clients have made so far. */
  accepted = 0;
  bytesFromClients = 0;
  readonly #open = new Set<ProxiedConnection>();
  readonly #server = createServer({ noDelay: true, allowHalfOpen: true }, (client) => this.#accept(client));
  #mode: 'forward' | 'silent' | 'refuse' = 'forward';

  constructor(
    readonly port: number,
    private readonly targetPort: number,
  ) {}

  /** How many connections are being forwarded now. */
  get connections(): number {
    return [...this.#open].filter((connection) => !connection.silent).length;
  }

  async listen(): Promise<this> {
    await once(this.#server.listen(this.port, HOST).unref(), 'listening');
    return this;
  }

  /** Resets every open connection. New ones are treated as before. */
  cut(): void {
    for (const connection of this.#open) this.#drop(connection);
  }

  /** Resets every open connection, and each new one until `restore()`. */
  refuse(): void {
    this.#mode = 'refuse';
    this.cut();
  }

  /**
   * Swallows all traffic, so that neither end learns even that the other has closed. Open connections stay silent
   * for good, and so do those made before `restore()`.
   */
  silence(): void {
    this.#mode = 'silent';
    for (const connection of this.#open) connection.silent = true;
  }

  /** Forwards new connections again. */
  restore(): void {
    this.#mode = 'forward';
  }

  async close(): Promise<void> {
    this.cut();
    await new Promise((resolve) => this.#server.close(resolve));
  }

  #accept(client: Socket): void {
    this.accepted++;
    client.on('data', (chunk: Buffer) => (this.bytesFromClients += chunk.length));
    const silent = this.#mode !== 'forward';
    const server = silent
      ? undefined
      : connect({ host: HOST, port: this.targetPort, noDelay: true, allowHalfOpen: true });
    const connection = { sockets: server ? [client, server] : [client], silent };
    this.#open.add(connection);
    this.#forward(connection, client, server);
    if (server) this.#forward(connection, server, client);
    if (this.#mode === 'refuse') this.#drop(connection);
  }

  #forward(connection: ProxiedConnection, from: Socket, to: Socket | undefined): void {
    to?.on('drain', () => from.resume());
    from.unref();
    from.on('data', (chunk) => connection.silent || to!.write(chunk) || from.pause());
    from.on('end', () => connection.silent || to!.end());
    from.on('error', () => connection.silent || this.#drop(connection));
    from.on('close', () => connection.sockets.every((socket) => socket.destroyed) && this.#open.delete(connection));
  }

  #drop(connection: ProxiedConnection): void {
    this.#open.delete(connection);
    for (const socket of connection.sockets) {
      // Only an established connection that is still open for writing can be reset.
      if (socket.readyState === 'open') socket.resetAndDestroy();
      else socket.destroy();
    }
  }
}
