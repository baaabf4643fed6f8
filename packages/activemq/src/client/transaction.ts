import { ignore } from '@heddle/internal';
import { ProviderError } from '@heddle/messaging';
import { ignoreRefusal, type StompConnection, type StompErrorHandler } from '../stomp/stomp-connection';

const refused: StompErrorHandler = (reason) =>
  new ProviderError('COMMIT_FAILED', `ActiveMQ refused a commit: ${reason}.`);

/**
 * One STOMP transaction. Acknowledgements join it only at commit: the broker tracks them per connection, so one that
 * was aborted cannot be made again if any other session has committed meanwhile.
 */
export class StompTransaction {
  readonly #id: string;
  readonly #sends: Promise<unknown>[] = [];
  #ended = false;

  constructor(private readonly connection: StompConnection) {
    this.#id = connection.nextId();
    connection.post('BEGIN', { transaction: this.#id });
  }

  include(send: (transaction: string) => Promise<void>): Promise<void> {
    const sent = send(this.#id);
    this.#sends.push(sent.catch(ignore));
    return sent;
  }

  async commit(ackIds: readonly string[]): Promise<void> {
    const transaction = this.#id;
    const acknowledged = Promise.all(ackIds.map((id) => this.connection.request('ACK', { id, transaction }, refused)));
    // The broker commits what is left after a refused frame, so sends may not go ahead of their acknowledgement.
    if (this.#sends.length > 0) {
      try {
        await Promise.all([acknowledged, ...this.#sends]);
      } catch (error) {
        await this.abort();
        throw error;
      }
    }
    if (this.#ended) throw new ProviderError('CLOSED', 'The session was closed before it could commit.');
    this.#ended = true;
    await Promise.all([acknowledged, this.connection.request('COMMIT', { transaction }, refused)]);
  }

  /**
   * Aborts without waiting for sends, which a full queue may be holding up. The broker refuses those that come later.
   */
  async abort(): Promise<void> {
    if (this.#ended) return;
    this.#ended = true;
    await this.connection.request('ABORT', { transaction: this.#id }, ignoreRefusal);
  }
}
