import { randomUUID } from 'node:crypto';
import { HeddleError } from '@heddle/core';

const MAX_CLIENT_ID_BYTES = 200;
const CLIENT_PART = /^heddle:[\da-f-]{36}:(.*)$/s;

/**
 * Identifies a connection in the `app-id` of what it publishes to topics. RabbitMQ ignores noLocal, so consumers filter
 * by it.
 */
export class AmqpSenderIdentity {
  readonly appId: string;

  constructor(readonly clientId: string | undefined) {
    checkClientId(clientId);
    this.appId = `heddle:${randomUUID()}${clientId === undefined ? '' : `:${clientId}`}`;
  }

  /**
   * Whether this client sent a message. For a durable subscriber, that includes earlier connections with its client id.
   */
  sent(appId: string | undefined, { durable }: { readonly durable: boolean }): boolean {
    if (appId === this.appId) return true;
    return durable && this.clientId !== undefined && CLIENT_PART.exec(appId ?? '')?.[1] === this.clientId;
  }
}

export function checkClientId(clientId: string | undefined): void {
  if (clientId === undefined || Buffer.byteLength(clientId) <= MAX_CLIENT_ID_BYTES) return;
  throw new HeddleError('INVALID_OPTION', `On RabbitMQ a clientId has at most ${MAX_CLIENT_ID_BYTES} bytes.`);
}
