import { HeddleError } from '@heddle/core';
import type { Destination } from '@heddle/messaging';

const VIRTUAL = 'VirtualTopic.';
const ADDRESS = /^\/(remote-temp-)?(queue|topic)\/(.+)$/s;
const MAX_NAME = 1000;

/** The address that each received `replyTo` came as, so that a reply goes exactly where its sender asked. */
const received = new WeakMap<Destination, string>();

/** Translates between destinations and their STOMP addresses, such as `/queue/orders`. */
export class StompAddresses {
  constructor(private readonly virtualTopics: boolean | readonly string[]) {}

  /** Throws `INVALID_DESTINATION` for a name that the broker would not take literally. */
  of(destination: Destination): string {
    const known = received.get(destination);
    if (known !== undefined) return known;
    const { kind, name, temporary } = destination;
    const problem = nameProblem(name);
    if (problem)
      throw new HeddleError('INVALID_DESTINATION', `ActiveMQ cannot have the ${kind} "${name}": ${problem}.`);
    if (temporary) return `/remote-temp-${kind}/${name}`;
    return `/${kind}/${kind === 'topic' && this.#isMapped(name) ? VIRTUAL : ''}${name}`;
  }

  /** The queue that the broker fills for a shared subscription, or undefined if the topic is not virtual. */
  sharedQueue(topic: Destination, subscriptionName: string): string | undefined {
    const name = this.of(topic).slice('/topic/'.length);
    return name.startsWith(VIRTUAL) ? `Consumer.${asSegment(subscriptionName)}.${name}` : undefined;
  }

  /** As on the broker, an address without a prefix is a queue. */
  parse(address: string): Destination {
    const [, temporary, kind, name = address] = ADDRESS.exec(address) ?? [];
    const bare = name.slice(VIRTUAL.length);
    const mapped = kind === 'topic' && name.startsWith(VIRTUAL) && this.#isMapped(bare);
    const destination: Destination = {
      kind: kind === 'topic' ? 'topic' : 'queue',
      name: mapped ? bare : name,
      ...(temporary && { temporary: true }),
    };
    if (kind) received.set(destination, address);
    return destination;
  }

  #isMapped(name: string): boolean {
    const { virtualTopics } = this;
    return (
      !name.startsWith(VIRTUAL) && (typeof virtualTopics === 'boolean' ? virtualTopics : virtualTopics.includes(name))
    );
  }
}

function nameProblem(name: string): string | undefined {
  if (/[,*>?]/.test(name)) return 'it reads , as a list, * and > as wildcards and ? as the start of options';
  if (/^(?:temp-)?(?:queue|topic):\/\//.test(name)) return 'it reads the part up to :// as the kind of destination';
  if (/\p{Cc}/u.test(name)) return 'a name has no control characters';
  if (/(?:^|\.)(?:[. ]|$)| (?:\.|$)/.test(name)) return 'it ignores empty parts between dots, and spaces around a part';
  return name.length > MAX_NAME ? `a name has at most ${MAX_NAME} characters` : undefined;
}

/**
 * Escapes a subscription's name, since the broker's pattern for consumer queues allows it one segment, without dots.
 */
function asSegment(name: string): string {
  return name.replace(
    /[%.,*>? \p{Cc}]/gu,
    (character) => `%${character.charCodeAt(0).toString(16).padStart(2, '0').toUpperCase()}`,
  );
}
