import net from 'node:net';
import { ignore } from '@heddle/internal';
import type { PgClient } from './driver';

const CANCEL_REQUEST = 80877102;

/**
 * Asks the server to cancel what a client is running, with the protocol's own request, which needs no login and passes
 * through connection poolers. Resolves when the server has hung up, by when it has acted; false if that is not known.
 */
export function requestCancel(client: PgClient, timeout: number): Promise<boolean> {
  const key = cancelKeyOf(client);
  if (!key) return Promise.resolve(false);
  const request = Buffer.alloc(16);
  [16, CANCEL_REQUEST, ...key].forEach((word, i) => request.writeInt32BE(word, i * 4));
  const socket = client.host.startsWith('/')
    ? net.connect(`${client.host}/.s.PGSQL.${client.port}`)
    : net.connect(client.port, client.connection.stream.remoteAddress ?? client.host);
  return new Promise((resolve) => {
    socket.setTimeout(timeout, () => socket.destroy());
    socket.on('error', ignore);
    socket.on('end', () => resolve(true));
    socket.on('close', () => resolve(false));
    socket.resume().write(request);
  });
}

/**
 * The key that the server issued at login. pg's types do not declare it, so it is checked: without it the caller drops
 * the connection instead. pg's own `cancel()` is of no use here, since it does not tell when the server has acted.
 */
function cancelKeyOf(client: object): [processId: number, secret: number] | undefined {
  const { processID, secretKey } = client as { processID?: unknown; secretKey?: unknown };
  return typeof processID === 'number' && typeof secretKey === 'number' ? [processID, secretKey] : undefined;
}
