import type { TaskExecutor, TransactionManager } from '@heddle/aop';
import { type Dependency, type DependencyForm, isDependencyForm } from '@heddle/core';
import type { DefaultContainerOptions, SimpleContainerOptions } from '../containers/options';
import type { MessageConverter } from '../conversion/message-converter';
import type { BaseConnectionFactory } from '../provider/connection-factory';
import type { Inbox } from '../provider/exactly-once';

/** The options that name a bean, where a container is given the bean itself. */
export const BEAN_OPTIONS = ['connectionFactory', 'messageConverter', 'taskExecutor', 'transactionManager'] as const;
/** The container options that the context fills in. */
export const SUPPLIED_OPTIONS = ['messageListener', 'inbox', 'outbox', 'telemetry', 'logger'] as const;

type ReplacedOption = (typeof BEAN_OPTIONS)[number] | (typeof SUPPLIED_OPTIONS)[number] | 'id';
type Configurable<T> = { readonly [K in keyof T]?: T[K] | DependencyForm<T[K]> };

/**
 * Configures a `@Listener`: the options of its container, with safer defaults. A message is acknowledged after
 * success, tried 5 times, and may have 16 MiB. On a database provider the session is transacted. Any option but `id`
 * and `container` can come from configuration, as `value('orders.queue')`.
 */
export interface ListenerOptions extends Configurable<
  Omit<DefaultContainerOptions & SimpleContainerOptions, ReplacedOption>
> {
  /** The container's bean name. Default: the listener's bean name, a dot, and the method's name. */
  readonly id?: string;
  /** Default `default`. The other kind's options are refused. */
  readonly container?: 'default' | 'simple';
  /** Short for `messageSelector`. */
  readonly selector?: string | DependencyForm<string | undefined>;
  /** A bean's class, token or name, or the factory itself. Default: the context's only or primary one. */
  readonly connectionFactory?: Dependency<BaseConnectionFactory> | BaseConnectionFactory;
  /** Default: the context's. */
  readonly messageConverter?: Dependency<MessageConverter> | MessageConverter;
  readonly taskExecutor?: Dependency<TaskExecutor> | TaskExecutor;
  /** False declines the one in `ListenerDefaults`, as a listener in the simple container must. */
  readonly transactionManager?: Dependency<TransactionManager> | TransactionManager | false;
  /** Skips messages that have been processed before. True takes the context's `Inbox`. */
  readonly deduplicate?: boolean | Dependency<Inbox> | Inbox;
}

/** Whether an option takes a bean's key. */
export function namesBean(name: string): boolean {
  return name === 'deduplicate' || BEAN_OPTIONS.some((each) => each === name);
}

/** The options that planning can read, and those that name a bean. The others are `value(...)` or the like. */
export function plannedOptions(options: ListenerOptions): ListenerOptions {
  const isPlanned = (name: string, option: unknown): boolean =>
    !isDependencyForm(option) || namesBean(name) || name === 'id' || name === 'container';
  return Object.fromEntries(Object.entries(options).filter(([name, option]) => isPlanned(name, option)));
}
