import { HeddleError } from '@heddle/core';
import { describeDestination, type Destination } from '../provider/destination';
import type { OutgoingMessage } from '../provider/message';
import type { BrokerAddress, ClientIdentity } from './broker-address';
import type { DestinationRegistry } from './destination-registry';

/** A send that waits for its transaction to commit. */
export interface StagedSend {
  readonly destination: Destination;
  readonly messages: readonly OutgoingMessage[];
}

/** The sending side of a session: puts messages in queues, and waits or fails where one is full. */
export class InMemoryProducer {
  readonly #waits = new Set<(error: Error) => void>();
  #failure: Error | undefined;

  constructor(
    private readonly destinations: DestinationRegistry,
    private readonly client: ClientIdentity,
  ) {}

  /** Delivers messages one by one as room allows, behind earlier senders. Gives a promise only if it has to wait. */
  send(destination: Destination, messages: readonly OutgoingMessage[]): Promise<void> | undefined {
    const address = this.destinations.route(destination);
    if (!address) return undefined;
    let sent = address.blocked.size > 0 ? 0 : this.#deliver(address, messages, 0);
    if (sent === messages.length) return undefined;
    // Routed anew each time, since the queue may be deleted meanwhile.
    return this.#wait(address, () => {
      const current = this.destinations.route(destination);
      sent = this.#deliver(current, messages, sent);
      return sent < messages.length ? current : undefined;
    });
  }

  /**
   * Delivers all the sends and calls `alongside` in one step, once none of their queues is full. It may overfill
   * one, or a transaction larger than the limit could never commit.
   */
  async sendAtomically(sends: readonly StagedSend[], alongside: () => void): Promise<void> {
    const attempt = (): BrokerAddress | undefined => {
      const full = this.#firstFull(sends);
      if (full) return full;
      for (const { destination, messages } of sends) {
        const address = this.destinations.route(destination);
        for (const message of messages) address?.deliver(message, this.client);
      }
      alongside();
      return undefined;
    };
    const full = attempt();
    if (full) await this.#wait(full, attempt);
  }

  /** Rejects every send that waits. */
  fail(error: Error): void {
    this.#failure = error;
    for (const abandon of this.#waits) abandon(error);
  }

  /** Returns the index of the first message that found no room. */
  #deliver(address: BrokerAddress | undefined, messages: readonly OutgoingMessage[], from: number): number {
    for (let index = from; address && index < messages.length; index++) {
      if (!address.hasRoomFor(messages[index]!, this.client)) return index;
      address.deliver(messages[index]!, this.client);
    }
    return messages.length;
  }

  #firstFull(sends: readonly StagedSend[]): BrokerAddress | undefined {
    for (const { destination, messages } of sends) {
      const address = this.destinations.route(destination);
      if (address && !messages.every((message) => address.hasRoomFor(message, this.client))) return address;
    }
    return undefined;
  }

  /** Waits behind the other senders that are blocked at `address`. `attempt` gives the address that it still needs room in, which may be another. */
  #wait(address: BrokerAddress, attempt: () => BrokerAddress | undefined): Promise<void> {
    if (this.#failure) return Promise.reject(this.#failure);
    if (this.destinations.limits.whenFull === 'reject') return Promise.reject(queueFull(address));
    return new Promise((resolve, reject) => {
      const retry = (): boolean => {
        const full = attempt();
        if (full === address) return false;
        if (full) {
          address = full;
          address.blocked.add(retry);
        } else {
          this.#waits.delete(abandon);
          resolve();
        }
        return true;
      };
      const abandon = (error: Error): void => {
        address.withdraw(retry);
        reject(error);
      };
      this.#waits.add(abandon);
      address.blocked.add(retry);
    });
  }
}

/** Not a `ProviderError`: the broker is well, and reconnecting would not help. */
function queueFull({ destination, capacity }: BrokerAddress): HeddleError {
  const subject = `${destination.kind === 'topic' ? 'A subscription to' : 'The'} ${describeDestination(destination)}`;
  return new HeddleError('QUEUE_FULL', `${subject} is full: maxMessages is ${capacity}.`);
}
