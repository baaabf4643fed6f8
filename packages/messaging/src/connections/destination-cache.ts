import { HeddleError } from '@heddle/core';
import { type Destination, isDestination, queue, topic } from '../provider/destination';

/** Finds the destination that a name stands for. `pubSubDomain` tells whether a topic is wanted. */
export type DestinationResolver = (name: string, pubSubDomain: boolean) => Destination | Promise<Destination>;

const MAX_CACHED = 1000;

/** Resolves names, and remembers a resolver's answers until they are found to fail. */
export class DestinationCache {
  readonly #cache = new Map<string, Promise<Destination>>();

  constructor(private readonly resolver: DestinationResolver | undefined) {}

  resolve(target: Destination | string, pubSubDomain: boolean): Destination | Promise<Destination> {
    if (typeof target !== 'string' || target === '') return checked(target, 'A destination');
    if (!this.resolver) return pubSubDomain ? topic(target) : queue(target);
    const key = keyOf(target, pubSubDomain);
    let resolved = this.#cache.get(key);
    if (!resolved) {
      if (this.#cache.size >= MAX_CACHED) this.#cache.clear();
      this.#cache.set(key, (resolved = ask(this.resolver, target, pubSubDomain)));
      resolved.catch(() => this.#cache.delete(key));
    }
    return resolved;
  }

  forget(target: Destination | string, pubSubDomain: boolean): void {
    if (typeof target === 'string') this.#cache.delete(keyOf(target, pubSubDomain));
  }

  forgetAll(): void {
    this.#cache.clear();
  }
}

function keyOf(name: string, pubSubDomain: boolean): string {
  return `${pubSubDomain ? 't' : 'q'}${name}`;
}

async function ask(resolver: DestinationResolver, name: string, pubSubDomain: boolean): Promise<Destination> {
  return checked(await resolver(name, pubSubDomain), `What destinationResolver gives for "${name}"`);
}

function checked(value: unknown, what: string): Destination {
  if (isDestination(value)) return value;
  throw new HeddleError('INVALID_DESTINATION', `${what} must be queue(name) or topic(name), with a non-empty name.`);
}
