import { connect, isIP, type Socket } from 'node:net';
import { connect as connectSecurely } from 'node:tls';
import { startTimeLimit } from '@heddle/internal';
import {
  type BrokerHost,
  type ConnectionOptions,
  type NetworkSettings,
  ProviderError,
  type TlsOptions,
} from '@heddle/messaging';
import { offerHeartbeat } from './heartbeat';
import { StompConnection } from './stomp-connection';

/** Connects to one host and logs in. */
export async function connectToHost(
  address: BrokerHost,
  settings: NetworkSettings,
  { clientId, signal }: ConnectionOptions,
): Promise<StompConnection> {
  const connection = new StompConnection(openSocket(address, settings.tls), settings);
  const { connectTimeout } = settings;
  const timer = startTimeLimit(connectTimeout, () => connection.drop(`no answer within ${connectTimeout} ms`));
  const giveUp = (): void => connection.drop('the attempt was given up');
  signal?.addEventListener('abort', giveUp);
  try {
    const headers = {
      'accept-version': '1.2',
      host: address.host,
      login: settings.username,
      passcode: settings.password,
      'client-id': clientId,
      'heart-beat': offerHeartbeat(settings.heartbeat),
    };
    await connection.login(headers, (reason) => loginError(reason, clientId));
    if (connection.failure) throw connection.failure;
    return connection;
  } catch (error) {
    giveUp();
    throw error;
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', giveUp);
  }
}

/** A TLS socket holds back what is written to it until the broker's certificate has been accepted. */
function openSocket({ host, port }: BrokerHost, tls: TlsOptions | undefined): Socket {
  const socket = tls
    ? connectSecurely({
        ...tls,
        host,
        port,
        servername: tls.servername ?? (isIP(host) ? undefined : host),
        rejectUnauthorized: tls.rejectUnauthorized ?? true,
      })
    : connect({ host, port });
  return socket.setNoDelay(true);
}

/** The broker's own words for a refused login name the user, so they are not passed on. */
function loginError(reason: string, clientId: string | undefined): ProviderError {
  if (/already connected/.test(reason)) {
    return new ProviderError('CLIENT_ID_IN_USE', `another connection has the client id "${clientId}"`);
  }
  if (/user name|password|authenticat|authoriz|credential/i.test(reason)) {
    return new ProviderError('AUTHENTICATION_FAILED', 'it refused the user name or password');
  }
  return new ProviderError('CONNECTION_FAILED', reason);
}
