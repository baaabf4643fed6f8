import { checkOptions, countLimit, oneOf, type Rule, rule, type Rules } from '@heddle/internal';

/** How much an `InMemoryBroker` stores. */
export interface InMemoryBrokerOptions {
  /** The most messages that may wait in one queue or subscription, not counting those in hand. Default: no limit. */
  readonly maxMessages?: number;
  /** Replaces `maxMessages` for the queues and topics named here. `Infinity` lifts the limit. */
  readonly maxMessagesByDestination?: Readonly<Record<string, number>>;
  /** What a send or commit does at the limit: `block` (default) until there is room, or `reject` with `QUEUE_FULL`. */
  readonly whenFull?: 'block' | 'reject';
}

export interface BrokerLimits {
  readonly whenFull: 'block' | 'reject';
  capacityOf(destinationName: string): number;
}

const CAPACITY = countLimit(1);
const RECORD = rule(
  'an object of names and numbers',
  (value) => Object.prototype.toString.call(value) === '[object Object]',
);

const capacities: Rule = (value, name) => {
  const problems = RECORD(value, name);
  if (problems.length > 0) return problems;
  return Object.entries(value as object).flatMap(([destination, capacity]) =>
    CAPACITY(capacity, `${name}["${destination}"]`),
  );
};

const RULES: Rules<InMemoryBrokerOptions> = {
  maxMessages: CAPACITY,
  maxMessagesByDestination: capacities,
  whenFull: oneOf('block', 'reject'),
};

/** Checks the options, and throws `INVALID_OPTION`. */
export function resolveLimits(options: InMemoryBrokerOptions): BrokerLimits {
  checkOptions('InMemoryBroker', options, RULES);
  const { maxMessages = Infinity, maxMessagesByDestination = {}, whenFull = 'block' } = options;
  const byDestination = new Map(Object.entries(maxMessagesByDestination));
  return { whenFull, capacityOf: (name) => byDestination.get(name) ?? maxMessages };
}
