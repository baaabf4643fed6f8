import {
  all,
  type BeanKey,
  type BeanOptions,
  type Dependency,
  isDependencyForm,
  optional,
  Phase,
  WiringError,
} from '@heddle/core';
import { DefaultMessageListenerContainer } from '../containers/default-container';
import type { MessageListenerContainer } from '../containers/message-listener-container';
import type { AnyContainerOptions } from '../containers/options';
import { SimpleMessageListenerContainer } from '../containers/simple-container';
import { MessageConverter } from '../conversion/message-converter';
import type { MessageHandler } from '../processing/message-listener';
import type { BaseConnectionFactory } from '../provider/connection-factory';
import { Inbox, Outbox } from '../provider/exactly-once';
import { MessagingTelemetry } from '../provider/telemetry';
import { applicableDefaults, ownOptions, withSafeDefaults } from './container-options';
import { ListenerDefaults } from './listener-defaults';
import { asyncProblem, type ListenerEndpoint, unusedManagerProblem } from './listener-endpoint';
import { type ListenerOptions, namesBean } from './listener-options';

const CONTAINER_CLASSES = { default: DefaultMessageListenerContainer, simple: SimpleMessageListenerContainer };

/** The beans that every listener's container is given, whatever its options. */
const SHARED_BEANS = [
  optional(ListenerDefaults),
  optional(MessageConverter),
  optional(MessagingTelemetry),
  all(optional(Outbox)),
];
type SharedBeans = [
  ListenerDefaults | undefined,
  MessageConverter | undefined,
  MessagingTelemetry | undefined,
  Outbox[],
];

/** What a listener's container needs of the context that it is in. */
export interface ListenerHost {
  readonly hasDefaults: boolean;
  /** The key of the connection factory for a listener that names none. */
  readonly connectionFactoryKey: BeanKey;
  /** The listener's bean. Called only once planning is over. */
  target(): unknown;
  /** The container that the listener's object has under another bean name, or else the one that `create` gives. */
  reuseOrCreateContainer(create: () => MessageListenerContainer): MessageListenerContainer;
}

/** Defines the bean of a listener's container. */
export function containerBean(endpoint: ListenerEndpoint, host: ListenerHost): BeanOptions {
  const { id, kind, options } = endpoint;
  const type = CONTAINER_CLASSES[kind.name];
  const dependencies = dependenciesOf(endpoint, host.connectionFactoryKey);
  // Stated for `inspect()` where it is known; otherwise the container is asked.
  const known = <T>(option: unknown, usual: T): T | undefined =>
    isDependencyForm(option) ? undefined : ((option as T | undefined) ?? (host.hasDefaults ? undefined : usual));
  return {
    name: id,
    type,
    phase: known(options.phase, Phase.LISTENERS),
    autoStartup: known(options.autoStartup, true),
    inject: [...dependencies.values(), ...SHARED_BEANS],
    factory: (...injected: unknown[]) => {
      const resolved = Object.fromEntries([...dependencies.keys()].map((name, index) => [name, injected[index]]));
      const shared = injected.slice(dependencies.size) as SharedBeans;
      const messageListener = handlerOf(endpoint, host);
      return host.reuseOrCreateContainer(
        () => new type({ ...containerOptions(endpoint, { ...options, ...resolved }, shared), messageListener }),
      );
    },
  };
}

export function outboxOf(factory: BaseConnectionFactory, outboxes: readonly Outbox[]): Outbox | undefined {
  return outboxes.find((outbox) => outbox.connectionFactory === factory);
}

/** The options that stand for a bean or a configuration value, and are not the thing itself. */
export function dependenciesOf(
  { options, kind }: ListenerEndpoint,
  connectionFactoryKey: BeanKey,
): Map<string, Dependency> {
  const { connectionFactory = connectionFactoryKey, deduplicate } = options;
  const given = Object.entries({
    ...options,
    connectionFactory,
    deduplicate: deduplicate === true ? Inbox : deduplicate,
  });
  const isKey = (name: string, option: unknown): boolean => {
    if (!option || !namesBean(name)) return false;
    // An object that the container's own rule refuses is a token.
    const rule = kind.rules[name === 'deduplicate' ? 'inbox' : name]!;
    return typeof option !== 'object' || rule(option, name).length > 0;
  };
  return new Map(
    given.filter(([name, option]) => isDependencyForm(option) || isKey(name, option)) as [string, Dependency][],
  );
}

function containerOptions(
  endpoint: ListenerEndpoint,
  given: ListenerOptions,
  shared: SharedBeans,
): Omit<AnyContainerOptions, 'messageListener'> {
  const { id, kind, isAsync } = endpoint;
  const [defaults, messageConverter, telemetry, outboxes] = shared;
  const options = {
    messageConverter,
    ...applicableDefaults(defaults?.options ?? {}, given, kind),
    ...ownOptions(given),
  };
  const problem = unusedManagerProblem(endpoint, defaults?.options ?? {}) ?? asyncProblem(endpoint, options);
  if (problem) throw new WiringError([problem]);

  const connectionFactory = options.connectionFactory!;
  const preferTransaction = connectionFactory?.capabilities?.databaseTransactions && !isAsync;
  return {
    ...withSafeDefaults(options, id, preferTransaction),
    connectionFactory,
    outbox: outboxOf(connectionFactory, outboxes),
    telemetry,
  };
}

function handlerOf({ method }: ListenerEndpoint, host: ListenerHost): MessageHandler {
  // Fetched at the first message, since a listener's bean may itself inject its container.
  let target: Record<string | symbol, (...args: unknown[]) => unknown> | undefined;
  return (message, session) => {
    target ??= host.target() as NonNullable<typeof target>;
    return target[method]!(message.payload, message, session);
  };
}
