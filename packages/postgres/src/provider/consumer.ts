import { ignore, settlesWithin, startTimeLimit } from '@heddle/internal';
import { type Consumer, type ConsumerOptions, type Message, PrefetchBuffer } from '@heddle/messaging';
import { NO_FLUSH } from '../liveness/liveness-connection';
import type { SqlStatement } from '../sql/batch';
import { CLEANUP_TIMEOUT } from '../sql/sql-connection';
import type { PostgresConnectionServices } from './connection-services';
import { connectionLost, operationFailure } from './errors';
import type { LeasedMessage, QueueReader } from './queue-reader';
import type { SubscriptionAttachment } from './subscription-table';

/**
 * A consumer prefetches as many messages as it has lately processed in this many ms, so that a slow one does not keep
 * them from others.
 */
const PREFETCH_PERIOD = 100;

/** One call of `receive`. */
interface PostgresReceiveRequest {
  /**
   * Whether a query has been started for this request. Until then it does not time out, so that even a time-out of 0
   * finds a waiting message.
   */
  queried: boolean;
  /** Whether its time-out passed while a query was running. */
  overdue: boolean;
  readonly settle: (message: Message | undefined, error?: Error) => void;
}

export class PostgresConsumer implements Consumer {
  readonly #buffer = new PrefetchBuffer<LeasedMessage>();
  readonly #reader: QueueReader;
  readonly #closeReader: () => void;
  readonly #limit: number;
  #request: PostgresReceiveRequest | undefined;
  #claiming: Promise<void> | undefined;
  #woken = false;
  #lastClaim = { count: 0, at: 0 };
  #failure: Error | undefined;
  #closing: Promise<void> | undefined;

  constructor(
    private readonly services: PostgresConnectionServices,
    { destination, selector, prefetch }: ConsumerOptions,
    private readonly attachment: SubscriptionAttachment,
    private readonly hold: (delivery: LeasedMessage) => void,
  ) {
    this.#limit = Math.max(1, prefetch ?? services.prefetch);
    const opened = services.openReader({ destination, selector, subscription: attachment.subscription }, () =>
      this.#wake(),
    );
    this.#reader = opened.reader;
    this.#closeReader = opened.close;
  }

  get open(): boolean {
    return !this.#closing;
  }

  get prefetched(): number {
    return this.#buffer.size;
  }

  poll(): Message | undefined {
    if (this.#failure || this.#closing) return undefined;
    for (let delivery; (delivery = this.#buffer.poll());) {
      if (Date.now() >= (delivery.message.headers.expiration || Infinity)) {
        this.services.liveness
          .runOrDisconnect([NO_FLUSH, this.services.store.remove([delivery.lease], this.services.liveness.id)])
          .catch(ignore);
      } else {
        this.hold(delivery);
        return delivery.message;
      }
    }
    return undefined;
  }

  receive(timeout: number, signal?: AbortSignal): Promise<Message | undefined> {
    if (this.#failure) return Promise.reject(this.#failure);
    if (this.#closing || signal?.aborted) return Promise.resolve(undefined);
    const prefetched = this.poll();
    if (prefetched) return Promise.resolve(prefetched);
    this.#request?.settle(undefined);
    return new Promise((resolve, reject) => {
      const giveUp = () => request.settle(undefined);
      const expire = () => (this.#claiming ? (request.overdue = true) : giveUp());
      const timer = timeout < 0 ? undefined : startTimeLimit(timeout, expire);
      const request: PostgresReceiveRequest = {
        queried: false,
        overdue: false,
        settle: (message, error) => {
          this.#request = undefined;
          clearTimeout(timer);
          signal?.removeEventListener('abort', giveUp);
          if (error) reject(error);
          else resolve(message);
        },
      };
      signal?.addEventListener('abort', giveUp);
      this.#request = request;
      this.#claiming ??= this.#claim();
    });
  }

  async pause(): Promise<void> {
    await this.#returnPrefetched([]).catch((error: unknown) => Promise.reject(connectionLost(error)));
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  /** Fails the pending receive and all later ones, as when the connection is lost. */
  fail(error: Error): void {
    if (this.#closing) return;
    this.#failure ??= error;
    this.#request?.settle(undefined, error);
  }

  #wake(): void {
    this.#woken = true;
    if (this.#request) this.#claiming ??= this.#claim();
  }

  /** Claims messages until the pending receive has one, or nothing new has been announced. */
  async #claim(): Promise<void> {
    try {
      for (let request = this.#request; request && (!request.queried || this.#woken); request = this.#request) {
        const force = !request.queried;
        request.queried = true;
        this.#woken = false;
        const deliveries = await this.#reader.claim(this.#claimSize(), force);
        this.#lastClaim = { count: deliveries.length, at: performance.now() };
        for (const delivery of deliveries) this.#buffer.push(delivery);
        const message = this.#request && this.poll();
        if (message || (this.#request?.queried && this.#request.overdue)) this.#request!.settle(message);
        else if (deliveries.length > 0) this.#woken = true;
      }
    } catch (error) {
      this.fail(this.services.ended.reason ?? operationFailure('CONSUMER_CANCELLED', 'deliver messages', error));
    }
    this.#claiming = undefined;
  }

  /** How many messages to claim next. It at most doubles from one claim to the next. */
  #claimSize(): number {
    const { count, at } = this.#lastClaim;
    const affordable = Math.floor((count * PREFETCH_PERIOD) / (performance.now() - at + 0.001));
    return Math.max(1, Math.min(affordable, 2 * count, this.#limit));
  }

  /** Puts prefetched messages back in the queue, and runs `also` in the same transaction. */
  async #returnPrefetched(also: readonly SqlStatement[]): Promise<void> {
    await this.#claiming;
    const { liveness, store } = this.services;
    const leases = this.#buffer.drain().map(({ lease }) => lease);
    if (leases.length + also.length === 0) return;
    await liveness.runOrDisconnect([NO_FLUSH, store.giveBack(leases, liveness.id, false), ...also]);
    if (leases.length > 0) store.notifications.notify(this.#reader.notification);
  }

  async #close(): Promise<void> {
    this.#request?.settle(undefined);
    this.#closeReader();
    await settlesWithin(this.#returnPrefetched(this.attachment.detach), CLEANUP_TIMEOUT);
  }
}
