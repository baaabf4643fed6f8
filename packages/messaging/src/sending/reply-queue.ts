import { HeddleError } from '@heddle/core';
import { abortable, detached } from '@heddle/internal';
import type { SharedConnection } from '../connections/shared-connection';
import type { Consumer } from '../provider/consumer';
import type { Destination } from '../provider/destination';
import type { Message } from '../provider/message';
import { ProviderError } from '../provider/provider-error';
import type { Session } from '../provider/session';

interface PendingRequest {
  resolve(reply: Message): void;
  reject(error: unknown): void;
}

/** One temporary queue for all of a template's requests. Replies find their request by correlation id. */
export class ReplyQueue {
  readonly #pending = new Map<string, PendingRequest>();
  #address: Promise<Destination> | undefined;

  constructor(private readonly connection: SharedConnection) {}

  /** Calls `send` with the address to reply to, and resolves with the reply that carries `correlationId`. */
  async exchange(
    correlationId: string,
    send: (replyTo: Destination) => Promise<void>,
    signal: AbortSignal,
  ): Promise<Message> {
    if (this.#pending.has(correlationId)) {
      throw new HeddleError(
        'INVALID_MESSAGE',
        `Another request with correlationId "${correlationId}" is waiting for its reply.`,
      );
    }
    const reply = new Promise<Message>((resolve, reject) => {
      this.#pending.set(correlationId, { resolve, reject });
      (this.#address ??= detached(() => this.#open())).then(send).catch(reject);
    });
    try {
      return await abortable(reply, signal);
    } finally {
      this.#pending.delete(correlationId);
    }
  }

  #open(): Promise<Destination> {
    return new Promise((opened, failed) => {
      this.#serve(opened).catch((error: unknown) => {
        // The queue has ended with its consumer, so no reply can come.
        this.#address = undefined;
        failed(error);
        for (const request of this.#pending.values()) request.reject(error);
      });
    });
  }

  async #serve(opened: (address: Destination) => void): Promise<never> {
    const handle = await this.connection.acquire();
    let session: Session | undefined;
    try {
      const destination = await handle.connection.createTemporaryQueue();
      session = await handle.connection.createSession();
      const consumer = await session.createConsumer({ destination });
      opened(destination);
      return await this.#route(session, consumer);
    } finally {
      void session?.close();
      handle.release();
    }
  }

  /** A reply that comes after its request has timed out is dropped. */
  async #route(session: Session, consumer: Consumer): Promise<never> {
    for (let reply; (reply = consumer.poll() ?? (await consumer.receive(-1)));) {
      session.acknowledge(reply);
      this.#pending.get(reply.headers.correlationId ?? '')?.resolve(reply);
    }
    throw new ProviderError('CLOSED', 'The reply queue has been closed.');
  }
}
