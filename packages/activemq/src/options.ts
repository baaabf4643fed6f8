import { checkOptions, FLAG, invalidOption, rule, type Rules } from '@heddle/internal';
import { type NetworkOptions, type NetworkSettings, resolveNetworkOptions } from '@heddle/messaging';

/** How to reach ActiveMQ. The schemes of `url` are `stomp` (port 61613) and `stomp+ssl` (61614). */
export interface ActiveMqConnectionFactoryOptions extends NetworkOptions {
  /**
   * The topics, or `true` for all, that are called `VirtualTopic.<name>` on the broker, which lets them have shared
   * subscriptions. Publishers and subscribers must agree on it. A name that has the prefix already needs no entry.
   */
  readonly virtualTopics?: boolean | readonly string[];
  /**
   * States that the broker's destination policy has `prioritizedMessages="true"`, which a client cannot find out. It
   * turns the `priority` capability on. Default false.
   */
  readonly prioritizedMessages?: boolean;
}

export interface ActiveMqSettings extends NetworkSettings {
  readonly virtualTopics: boolean | readonly string[];
  readonly prioritizedMessages: boolean;
}

const OWNER = 'ActiveMqConnectionFactory';
const RULES: Rules<Omit<ActiveMqConnectionFactoryOptions, keyof NetworkOptions>> = {
  virtualTopics: rule(
    'true, false or a list of topic names',
    (value) => typeof value === 'boolean' || isListOfNames(value),
  ),
  prioritizedMessages: FLAG,
};

export function resolveOptions(options: ActiveMqConnectionFactoryOptions): ActiveMqSettings {
  const network = resolveNetworkOptions(options, {
    owner: OWNER,
    plain: { stomp: 61613 },
    secure: { 'stomp+ssl': 61614 },
    ownOptions: Object.keys(RULES),
  });
  const { virtualTopics = false, prioritizedMessages = false } = options;
  checkOptions(OWNER, { virtualTopics, prioritizedMessages }, RULES);
  if (network.path) throw invalidOption(OWNER, 'url cannot have a path, since ActiveMQ has no virtual hosts');
  return {
    ...network,
    virtualTopics: typeof virtualTopics === 'boolean' ? virtualTopics : [...virtualTopics],
    prioritizedMessages,
  };
}

function isListOfNames(value: unknown): boolean {
  return Array.isArray(value) && value.every((name) => typeof name === 'string' && /^[^*>,]+$/.test(name));
}
