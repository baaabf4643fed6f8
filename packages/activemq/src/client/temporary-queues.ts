import { ignore } from '@heddle/internal';
import { type Destination, ProviderError } from '@heddle/messaging';
import { encodeJavaText } from '../mapping/java-text';
import type { StompFrame } from '../stomp/frame';
import type { StompConnection, StompErrorHandler } from '../stomp/stomp-connection';

const PROBE = encodeJavaText('\u{1f9f5}');

const refused: StompErrorHandler = (reason) =>
  new ProviderError('CONSUMER_REFUSED', `ActiveMQ refused a temporary queue: ${reason}.`);

/**
 * The temporary queues of one connection. STOMP knows them by aliases that mean nothing on any other connection. A
 * queue's real name is the connection's id and a count. That id is read from a probe message, which the connection
 * sends to itself through its first temporary queue.
 */
export class StompTemporaryQueues {
  /** The real name of each queue, by its alias. */
  readonly #names = new Map<string, string>();
  #created = 0;
  #probeEcho: Promise<StompFrame> | undefined;
  #abandon: ((error: Error) => void) | undefined;

  constructor(private readonly connection: StompConnection) {}

  async create(): Promise<Destination> {
    const { headers } = await this.#probe();
    // A message id is <connection>:<session>:<producer>:<count>.
    const connectionId = (headers.get('message-id') ?? '').split(':').slice(0, -3).join(':');
    const alias = this.#nextAlias();
    const name = `${connectionId}:${this.#created}`;
    const id = this.connection.nextId();
    await this.connection.subscribe(id, { destination: alias }, ignore, refused);
    await this.connection.unsubscribe(id);
    this.#names.set(alias, name);
    return { kind: 'queue', name, temporary: true };
  }

  owns({ name }: Destination): boolean {
    return [...this.#names.values()].includes(name);
  }

  /**
   * Turns an alias of this connection, as the broker puts it in `reply-to`, into the address that is valid on every
   * connection.
   */
  resolve(address: string): string {
    const name = this.#names.get(address);
    return name === undefined ? address : `/remote-temp-queue/${name}`;
  }

  /** Whether the broker stores text as it comes, which must then be in Java's form for a JMS client to read it. */
  async keepsJavaText(): Promise<boolean> {
    const echo = await this.#probe().catch(ignore);
    return echo?.body.equals(PROBE) ?? false;
  }

  end(error: Error): void {
    this.#abandon?.(error);
  }

  #probe(): Promise<StompFrame> {
    return (this.#probeEcho ??= new Promise<StompFrame>((resolve, reject) => {
      this.#abandon = reject;
      const { connection } = this;
      const destination = this.#nextAlias();
      connection
        .subscribe(connection.nextId(), { destination }, resolve, refused)
        .then(() => connection.request('SEND', { destination }, refused, PROBE))
        .catch(reject);
    }));
  }

  /**
   * The broker numbers temporary queues as it first sees them, so each alias must be used at once for the counts to
   * agree.
   */
  #nextAlias(): string {
    return `/temp-queue/${++this.#created}`;
  }
}
