import { abortable, ignore, settlesWithin } from '@heddle/internal';
import type { ConnectionHandle, SharedConnection } from '../connections/shared-connection';
import { Acknowledger, type AcknowledgerSettings } from '../processing/acknowledger';
import type { ConsumerSession } from '../processing/attempt';
import type { Connection } from '../provider/connection-factory';
import type { Consumer, ConsumerOptions } from '../provider/consumer';
import type { Destination } from '../provider/destination';

/** How long a stop waits for a broker that has gone silent, before it closes the session instead. */
const HAND_BACK_LIMIT = 5000;

/** The narrowest resource that the default container keeps between receives. It keeps the wider ones too. */
export type CacheLevel = 'none' | 'connection' | 'session' | 'consumer';

/** What a container consumes. A consumer that was opened for another destination or selector is replaced. */
export interface ConsumerSource {
  readonly destination: Destination | string;
  readonly selector: string | undefined;
  /** Resolves the destination's name, and gives what to ask the provider for. */
  resolve(signal: AbortSignal): Promise<ConsumerOptions>;
}

export interface ResourceSettings {
  readonly cacheLevel: CacheLevel;
  readonly acknowledging: AcknowledgerSettings;
}

class OpenSession implements ConsumerSession {
  readonly connection: Connection;
  closed = false;

  constructor(
    private readonly handle: ConnectionHandle,
    readonly acknowledger: Acknowledger,
  ) {
    this.connection = handle.connection;
  }

  get disconnected(): boolean {
    return this.closed || this.handle.lost !== undefined;
  }
}

/** The connection, session and provider's consumer of one pooled consumer, kept open as the cache level says. */
export class ConsumerResources {
  /** Both are set when `open` resolves. */
  session: OpenSession | undefined;
  consumer: Consumer | undefined;
  /** False if `trim` must be called after each receive. */
  readonly keepsConsumer: boolean;
  readonly #ownsConnection: boolean;
  #handle: ConnectionHandle | undefined;
  #openedFor: ConsumerSource | undefined;

  constructor(
    private readonly connection: SharedConnection,
    private readonly settings: ResourceSettings,
    /** A function, since the source of a running container can be changed. */
    private readonly source: () => ConsumerSource,
  ) {
    this.keepsConsumer = settings.cacheLevel === 'consumer';
    this.#ownsConnection = settings.cacheLevel === 'none';
  }

  /** Whether the consumer is open for the present source, on a connection that is still in use. */
  get upToDate(): boolean {
    return this.consumer !== undefined && this.#reusable;
  }

  get #reusable(): boolean {
    if (!this.#handle?.usable && !this.#ownsConnection) return false;
    const { destination, selector } = this.source();
    return this.#openedFor?.destination === destination && this.#openedFor.selector === selector;
  }

  /** Opens what is missing. After a rejection, call `close`. */
  async open(signal: AbortSignal): Promise<void> {
    if (!this.#reusable) await this.close();
    const wanted = await (this.#openedFor = this.source()).resolve(signal);
    const handle = (this.#handle ??= await this.connection[this.#ownsConnection ? 'acquireOwn' : 'acquire'](signal));
    if (!this.session) {
      const { acknowledging } = this.settings;
      const transacted = acknowledging.timing === 'transacted';
      const session = await opened(handle.connection.createSession({ transacted }), signal);
      this.session = new OpenSession(handle, new Acknowledger(session, acknowledging));
    }
    this.consumer ??= await opened(this.session.acknowledger.session.createConsumer(wanted), signal);
  }

  /** Closes what the cache level does not keep between receives. */
  async trim(): Promise<void> {
    if (this.#ownsConnection) return this.close();
    if (this.settings.cacheLevel === 'connection') return this.#closeSession();
    const { consumer } = this;
    this.consumer = undefined;
    this.session?.acknowledger.sendBatch();
    await consumer?.close();
  }

  /** Gives back every message and keeps the subscription, so that a stopped container holds nothing and misses nothing. */
  async pause(): Promise<void> {
    const { session, consumer } = this;
    if (!session) return;
    let paused = false;
    const handBack = async (): Promise<void> => {
      await session.acknowledger.settleAll();
      await consumer?.pause();
      paused = true;
    };
    await settlesWithin(handBack(), HAND_BACK_LIMIT);
    if (!paused) await this.close();
  }

  /** Never rejects. What is still held goes back to the broker. */
  async close(): Promise<void> {
    const handle = this.#handle;
    this.#handle = undefined;
    await this.#closeSession();
    handle?.release();
    if (this.#ownsConnection) await handle?.closed;
  }

  async #closeSession(): Promise<void> {
    const { session, consumer } = this;
    this.session = this.consumer = undefined;
    if (session) session.closed = true;
    session?.acknowledger.sendBatch();
    await Promise.allSettled([consumer?.close(), session?.acknowledger.session.close()]);
  }
}

/** Waits for a resource, and closes it if it arrives after the wait was given up. */
function opened<T extends { close(): Promise<void> }>(opening: Promise<T>, signal: AbortSignal): Promise<T> {
  return abortable(opening, signal).catch((error: unknown) => {
    opening.then((resource) => resource.close()).catch(ignore);
    throw error;
  });
}
