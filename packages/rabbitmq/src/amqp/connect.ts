import { loadPeer, messageOf } from '@heddle/core';
import { startTimeLimit } from '@heddle/internal';
import { type BrokerHost, type ConnectionOptions, ProviderError } from '@heddle/messaging';
import type * as Amqplib from 'amqplib';
import { AmqpConnection } from './amqp-connection';
import type { RabbitMqSettings } from './settings';

export function loadAmqplib(): typeof Amqplib {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- an optional peer is loaded when it is needed
  return loadPeer(() => require('amqplib') as typeof Amqplib, 'amqplib', 'heddle/rabbitmq');
}

/** Connects to one host and logs in, within `connectTimeout`. */
export async function connectToHost(
  host: BrokerHost,
  settings: RabbitMqSettings,
  { clientId, signal }: ConnectionOptions,
): Promise<AmqpConnection> {
  // amqplib never destroys a socket, and one that is only ended stays open for as long as its peer is silent.
  const socket = new AbortController();
  const destroySocket = (): void => socket.abort();
  const timer = startTimeLimit(settings.connectTimeout, destroySocket);
  signal?.addEventListener('abort', destroySocket);
  try {
    const address = {
      protocol: settings.tls ? 'amqps' : 'amqp',
      hostname: host.host,
      port: host.port,
      username: settings.username,
      password: settings.password,
      vhost: encodeURIComponent(settings.vhost),
      heartbeat: Math.ceil(settings.heartbeat / 1000),
    };
    const socketOptions = {
      ...settings.tls,
      noDelay: true,
      signal: socket.signal,
      clientProperties: { connection_name: clientId ?? 'heddle' },
    };
    return new AmqpConnection(await loadAmqplib().connect(address, socketOptions), host, settings, destroySocket);
  } catch (error) {
    throw socket.signal.aborted ? new Error(`no login within ${settings.connectTimeout} ms`) : explain(error, settings);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', destroySocket);
  }
}

/** Rewords a failed handshake. amqplib reports those by their text alone, with no code. */
function explain(error: unknown, { vhost }: RabbitMqSettings): unknown {
  const text = messageOf(error);
  if (text.includes('ACCESS-REFUSED')) {
    return new ProviderError('AUTHENTICATION_FAILED', 'the user name or password was refused');
  }
  if (text.includes('Expected ConnectionOpenOk')) {
    return new Error(`the virtual host "${vhost}" does not exist, or this user may not use it`);
  }
  return error;
}
