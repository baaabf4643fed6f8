import type { Destination } from '../provider/destination';
import type { OutgoingMessage } from '../provider/message';
import type { Selector } from '../selector/selector';
import { MessageQueue } from './message-queue';

/** Tells one connection from another, for `noLocal`, durable subscriptions and temporary queues. */
export interface ClientIdentity {
  readonly clientId: string | undefined;
}

/** Attaches a queue to an address, and says which of the address's messages it gets. */
export interface QueueBinding {
  readonly queue: MessageQueue;
  selector?: Selector;
  /** Picks out the senders whose messages `noLocal` hides. */
  excludes?: (sender: ClientIdentity) => boolean;
}

/** Where messages are sent to. A queue's address has one `MessageQueue`, and a topic's has one for each subscription. */
export class BrokerAddress {
  readonly bindings = new Map<unknown, QueueBinding>();
  /** Senders that wait for room, in order. Each tries again when called, and returns whether it is done here. */
  readonly blocked = new Set<() => boolean>();
  #unblocking = false;

  constructor(
    readonly destination: Destination,
    readonly capacity: number,
    /** The connection that a temporary queue belongs to. */
    readonly owner?: ClientIdentity,
  ) {}

  /** The binding with this key, created if need be. */
  bind(key: unknown): QueueBinding {
    let binding = this.bindings.get(key);
    if (!binding) {
      binding = { queue: new MessageQueue(this.destination, this.capacity, () => this.#unblockSoon()) };
      this.bindings.set(key, binding);
    }
    return binding;
  }

  unbind(key: unknown): void {
    this.bindings.get(key)?.queue.delete();
    this.bindings.delete(key);
  }

  hasRoomFor(message: OutgoingMessage, sender: ClientIdentity): boolean {
    if (this.capacity === Infinity) return true;
    for (const binding of this.bindings.values()) {
      if (binding.queue.full && accepts(binding, message, sender)) return false;
    }
    return true;
  }

  deliver(message: OutgoingMessage, sender: ClientIdentity): void {
    for (const binding of this.bindings.values()) if (accepts(binding, message, sender)) binding.queue.add(message);
  }

  /** Removes a blocked sender. Those behind it try again, since their selectors may lead to queues that have room. */
  withdraw(attempt: () => boolean): void {
    this.blocked.delete(attempt);
    this.#unblockSoon();
  }

  #unblockSoon(): void {
    if (this.blocked.size === 0 || this.#unblocking) return;
    this.#unblocking = true;
    void Promise.resolve().then(() => {
      this.#unblocking = false;
      for (const attempt of this.blocked) {
        if (!attempt()) return;
        this.blocked.delete(attempt);
      }
    });
  }
}

function accepts({ selector, excludes }: QueueBinding, message: OutgoingMessage, sender: ClientIdentity): boolean {
  return !excludes?.(sender) && (!selector || selector.matches(message));
}
