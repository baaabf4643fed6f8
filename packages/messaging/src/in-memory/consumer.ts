import { ignore, MAX_TIMER_DELAY } from '@heddle/internal';
import type { Consumer } from '../provider/consumer';
import { describeDestination } from '../provider/destination';
import type { Message } from '../provider/message';
import { ProviderError } from '../provider/provider-error';
import type { Selector } from '../selector/selector';
import type { QueueAttachment } from './destination-registry';
import type { EventLoopPacer } from './event-loop-pacer';
import type { MessageQueue, QueueConsumer } from './message-queue';
import type { QueueEntry } from './queue-entry';

/** Takes messages straight from a queue. It prefetches nothing, so a busy consumer holds back no message. */
export class InMemoryConsumer implements Consumer, QueueConsumer {
  readonly prefetched = 0;
  readonly selector: Selector | undefined;
  readonly #queue: MessageQueue;
  #ended: { readonly error: Error | undefined } | undefined;
  #wake: ((message?: Message, error?: Error) => void) | undefined;

  constructor(
    private readonly attachment: QueueAttachment,
    private readonly pacer: EventLoopPacer,
    /** Records an entry as delivered and unacknowledged in the session, and gives its message. */
    private readonly hold: (entry: QueueEntry) => Message,
  ) {
    this.selector = attachment.selector;
    this.#queue = attachment.queue;
    this.#queue.consumers.add(this);
  }

  get open(): boolean {
    return !this.#ended;
  }

  poll(): Message | undefined {
    return this.#ended || this.pacer.overdue() ? undefined : this.#take();
  }

  receive(timeout: number, signal?: AbortSignal): Promise<Message | undefined> {
    return this.pacer.overdue()?.then(() => this.#receive(timeout, signal)) ?? this.#receive(timeout, signal);
  }

  async pause(): Promise<void> {
    if (this.#ended?.error) throw this.#ended.error;
  }

  async close(): Promise<void> {
    this.end();
  }

  deliver(entry: QueueEntry): void {
    this.#wake!(this.hold(entry));
  }

  cancel(): void {
    const message = `The ${describeDestination(this.#queue.destination)} was deleted while it had a consumer.`;
    this.end(new ProviderError('CONSUMER_CANCELLED', message));
  }

  /** Receives reject with `error` from now on, or give undefined without one. */
  end(error?: Error): void {
    if (this.#ended) return;
    this.#ended = { error };
    this.#wake?.(undefined, error);
    this.#queue.removeConsumer(this);
    this.attachment.detach();
  }

  #take(): Message | undefined {
    const entry = this.#queue.take(this.selector);
    return entry && this.hold(entry);
  }

  #receive(timeout: number, signal: AbortSignal | undefined): Promise<Message | undefined> {
    if (this.#ended?.error) return Promise.reject(this.#ended.error);
    if (this.#ended || signal?.aborted) return Promise.resolve(undefined);
    this.#wake?.();
    const message = this.#take();
    return message || timeout === 0 ? Promise.resolve(message) : this.#wait(timeout, signal);
  }

  #wait(timeout: number, signal: AbortSignal | undefined): Promise<Message | undefined> {
    return new Promise((resolve, reject) => {
      const giveUp = (): void => this.#wake?.();
      // Even an endless wait has a timer, which keeps the process alive as a socket to a real broker would.
      const endless = timeout < 0 || timeout > MAX_TIMER_DELAY;
      const timer = endless ? setInterval(ignore, MAX_TIMER_DELAY) : setTimeout(giveUp, timeout);
      signal?.addEventListener('abort', giveUp);
      this.#queue.waiting.add(this);
      this.#wake = (message, error) => {
        this.#wake = undefined;
        this.#queue.waiting.delete(this);
        clearTimeout(timer);
        signal?.removeEventListener('abort', giveUp);
        if (error) reject(error);
        else resolve(message);
      };
    });
  }
}
