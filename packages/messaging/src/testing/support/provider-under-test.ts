import type { Capabilities } from '../../provider/capabilities';
import type { ConnectionFactory } from '../../context/extension';

/** Ways to make the broker fail. Each may return a promise. `false` says that it cannot be done to this provider. */
export interface ProviderFaults {
  /** Ends every open connection from outside, as a network fault would. */
  readonly dropConnections: (() => unknown) | false;
  /** Makes attempts to connect fail, until `restore`. */
  readonly refuseConnections: (() => unknown) | false;
  /** Swallows the traffic of open connections, and of new ones until `restore`. */
  readonly silenceConnections: (() => unknown) | false;
  /** Deletes a queue on the broker, which cancels its consumers. */
  readonly deleteQueue: ((name: string) => unknown) | false;
  /** Lets new connections through again. Called after each test that used a fault. */
  readonly restore: () => unknown;
}

/** What the contract suite must know of a provider. */
export interface ProviderUnderTest {
  /** What the provider declares. It decides which tests there are, so it is needed before a broker runs. */
  readonly capabilities: Capabilities;
  /**
   * Gives a factory for a running broker, at the start of each test. The broker may be shared with other work: every
   * queue, topic and client id has a random name that begins with `contract-`. They are not deleted afterwards.
   */
  readonly connectionFactory: () => ConnectionFactory | Promise<ConnectionFactory>;
  readonly faults: ProviderFaults;
  /**
   * Parts of `sharedSubscriptions` that the broker cannot do. The suite checks instead that they are refused:
   * a shared subscription that is not durable by `checkConsumer`, and the deletion of a shared one by `unsubscribe`.
   */
  readonly refuses?: readonly ('nonDurableShared' | 'unsubscribeShared')[];
  /** Text, such as passwords, that must appear in no error. */
  readonly secrets?: readonly string[];
  /**
   * How long to wait for something that must happen, in ms, or `Infinity`. Default 15,000. A whole test may take three
   * times that.
   */
  readonly timeout?: number;
  /** How long to watch for something that must not happen, in ms. Default 200. */
  readonly quietPeriod?: number;
}

export const FAULTS = ['dropConnections', 'refuseConnections', 'silenceConnections', 'deleteQueue'] as const;

export const REFUSABLE = ['nonDurableShared', 'unsubscribeShared'] as const;

/** Something that a provider either does or refuses. */
export type ProviderFeature = keyof Capabilities | (typeof REFUSABLE)[number];

export function supports({ capabilities, refuses = [] }: ProviderUnderTest, feature: ProviderFeature): boolean {
  return feature === 'nonDurableShared' || feature === 'unsubscribeShared'
    ? !refuses.includes(feature)
    : capabilities[feature];
}

export type FaultName = (typeof FAULTS)[number];
