import { HeddleError } from '@heddle/core';
import { abortable, ignore } from '@heddle/internal';
import type { ConnectionHandle, SharedConnection } from '../connections/shared-connection';
import type { Destination } from '../provider/destination';
import type { OutgoingMessage } from '../provider/message';
import { ProviderError } from '../provider/provider-error';
import type { Sender, Session } from '../provider/session';

/** How many sends to one destination are with the provider at a time. The rest wait their turn. */
const SENDS_IN_FLIGHT = 100;

/** A session that is opened on first use. Once broken, it closes after the sends that are already on it. */
class PooledSession {
  /** How many destinations send through it. */
  destinations = 0;
  #sends = 0;
  #broken = false;
  #handle: ConnectionHandle | undefined;
  #session: Promise<Session> | undefined;

  constructor(private readonly connection: SharedConnection) {}

  get usable(): boolean {
    return !this.#broken && this.#handle?.usable !== false;
  }

  async send(destination: Destination, messages: readonly OutgoingMessage[]): Promise<void> {
    this.#sends++;
    try {
      const session = await (this.#session ??= this.#open());
      await session.send(destination, messages);
    } catch (error) {
      this.#broken ||= error instanceof ProviderError;
      throw error;
    } finally {
      if (--this.#sends === 0 && this.#broken) void this.#close();
    }
  }

  async #open(): Promise<Session> {
    try {
      this.#handle = await this.connection.acquire();
      return await this.#handle.connection.createSession();
    } catch (error) {
      this.#broken = true;
      throw error;
    }
  }

  async #close(): Promise<void> {
    await this.#session?.then((session) => session.close(), ignore);
    this.#handle?.release();
  }
}

/** The sends to one destination. They share a session, which keeps them in order. */
interface SendQueue {
  session: PooledSession | undefined;
  inFlight: number;
  /** Each entry starts a waiting send. */
  readonly waiting: Set<() => void>;
  /** Follows `waiting` as it changes, so that taking the oldest entry does not rescan the deleted ones. */
  cursor: Iterator<() => void> | undefined;
}

/** Sends over a few shared sessions. A destination that is slow holds up only those who send to it. */
export class SessionPool {
  readonly #queues = new Map<string, SendQueue>();
  #sessions: PooledSession[] = [];
  #waiting = 0;

  constructor(
    private readonly connection: SharedConnection,
    private readonly limits: { readonly sessions: number; readonly waitingSends: number },
  ) {}

  /** An abort withdraws a send that is still waiting. One that the provider has may yet arrive. */
  sender(signal?: AbortSignal): Sender {
    return { send: (destination, messages) => abortable(this.#send(destination, messages, signal), signal) };
  }

  #send(
    destination: Destination,
    messages: readonly OutgoingMessage[],
    signal: AbortSignal | undefined,
  ): Promise<void> {
    signal?.throwIfAborted();
    const key = `${destination.kind}:${destination.name}`;
    const queue = this.#queues.get(key) ?? { session: undefined, inFlight: 0, waiting: new Set(), cursor: undefined };
    this.#queues.set(key, queue);
    const start = (): Promise<void> => {
      queue.inFlight++;
      return this.#sessionOf(queue)
        .send(destination, messages)
        .finally(() => this.#finish(queue, key));
    };
    return queue.inFlight < SENDS_IN_FLIGHT ? start() : this.#enqueue(queue, start, signal);
  }

  #enqueue(queue: SendQueue, start: () => Promise<void>, signal: AbortSignal | undefined): Promise<void> {
    if (this.#waiting >= this.limits.waitingSends) {
      throw new HeddleError(
        'TOO_MANY_SENDS',
        `${this.#waiting} sends are waiting for the broker already (maxWaitingSends). Await sends before making more.`,
      );
    }
    return new Promise((resolve) => {
      const withdraw = (): void => {
        queue.waiting.delete(resume);
        signal?.removeEventListener('abort', withdraw);
        this.#waiting--;
      };
      const resume = (): void => {
        withdraw();
        resolve(start());
      };
      queue.waiting.add(resume);
      signal?.addEventListener('abort', withdraw);
      this.#waiting++;
    });
  }

  #finish(queue: SendQueue, key: string): void {
    queue.inFlight--;
    if (queue.waiting.size > 0) {
      const resume = (queue.cursor ??= queue.waiting.values()).next().value as () => void;
      resume();
    } else if (queue.inFlight === 0) {
      if (queue.session) queue.session.destinations--;
      this.#queues.delete(key);
    }
  }

  #sessionOf(queue: SendQueue): PooledSession {
    if (queue.session?.usable) return queue.session;
    this.#sessions = this.#sessions.filter((session) => session.usable).sort((a, b) => a.destinations - b.destinations);
    let [session] = this.#sessions;
    if (!session || (session.destinations > 0 && this.#sessions.length < this.limits.sessions)) {
      this.#sessions.push((session = new PooledSession(this.connection)));
    }
    session.destinations++;
    return (queue.session = session);
  }
}
