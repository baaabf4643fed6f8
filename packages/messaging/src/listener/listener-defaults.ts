import { optionProblems, refuseOptions } from '@heddle/internal';
import { DEFAULT_CONTAINER_RULES, SIMPLE_CONTAINER_RULES } from '../containers/option-rules';
import type { DefaultContainerOptions, SimpleContainerOptions } from '../containers/options';

/** The options that identify one listener, and those that the context's own beans decide. */
const NOT_SHARED = [
  'id',
  'clientId',
  'messageListener',
  'destination',
  'destinationName',
  'subscriptionDurable',
  'subscriptionShared',
  'subscriptionName',
  'durableSubscriptionName',
  'connectionFactory',
  'outbox',
  'telemetry',
] as const;

/** The container options that listeners can have in common. */
export type ListenerDefaultsOptions = Omit<
  DefaultContainerOptions & SimpleContainerOptions,
  (typeof NOT_SHARED)[number]
>;

const RULES = { ...SIMPLE_CONTAINER_RULES, ...DEFAULT_CONTAINER_RULES };

/**
 * A bean of this class sets the defaults of every `@Listener` in its context. A listener's own options win, and a
 * default that its kind of container does not have is passed over. A `transactionManager` is not: a listener in the
 * simple container must decline it with `transactionManager: false`.
 */
export class ListenerDefaults {
  readonly options: ListenerDefaultsOptions;

  /** Throws `INVALID_OPTION`, naming the option. */
  constructor(options: ListenerDefaultsOptions) {
    // An undefined entry would hide the context's own converter.
    const given = Object.entries({ ...options }).filter(([, value]) => value !== undefined);
    this.options = Object.freeze(Object.fromEntries(given));
    const own = NOT_SHARED.filter((name) => name in this.options).map((name) => `${name} cannot be a default`);
    refuseOptions('ListenerDefaults', own.length > 0 ? own : optionProblems(this.options, RULES));
  }
}
