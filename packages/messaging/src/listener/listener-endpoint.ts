import { isAsyncMethod } from '@heddle/aop';
import { type BeanDefinition, type BeanNote, isDependencyForm, type Mark, type WiringProblem } from '@heddle/core';
import { consumerRange } from '../containers/concurrency';
import { type ContainerKind, DEFAULT_CONTAINER, SIMPLE_CONTAINER } from '../containers/container-kind';
import { isDurable, isPubSub } from '../containers/contradictions';
import type { PartialContainerOptions } from '../containers/options';
import { ownOptions, transactionOption } from './container-options';
import { type ListenerOptions, plannedOptions } from './listener-options';

/** One `@Listener` on one bean. */
export interface ListenerEndpoint {
  readonly id: string;
  readonly bean: BeanDefinition;
  readonly method: string | symbol;
  /** `@Listener on Class.method`, for messages. */
  readonly site: string;
  readonly isAsync: boolean;
  readonly kind: ContainerKind;
  readonly options: ListenerOptions;
}

/** What planning knows of the beans that a listener uses. */
export interface ListenerHelpers {
  /** The bean behind each option that has one, where there is no doubt which it is. */
  readonly beans: ReadonlyMap<string, BeanDefinition>;
  /** Whether there is a `ListenerDefaults` bean, whose options are not known until it is created. */
  readonly hasDefaults: boolean;
}

type ListenerMarks = readonly Mark<ListenerOptions>[];

export function endpointsOf(bean: BeanDefinition, marks: ListenerMarks): ListenerEndpoint[] {
  if (marks.length === 0) return [];
  return [...byMethod(marks)].flatMap(([method, own]) =>
    own.map(({ value: options }, index) => ({
      id: options.id ?? `${bean.name}.${String(method)}${index > 0 ? `#${index + 1}` : ''}`,
      bean,
      method,
      site: `@Listener on ${bean.type!.name}.${String(method)}`,
      isAsync: isAsyncMethod(bean.type!, method),
      kind: options.container === 'simple' ? SIMPLE_CONTAINER : DEFAULT_CONTAINER,
      options,
    })),
  );
}

export function invalidListener({ site }: ListenerEndpoint, problem: string): WiringProblem {
  return { code: 'INVALID_OPTION', message: `${site}: ${problem}.` };
}

export function asyncProblem(
  { isAsync, site }: ListenerEndpoint,
  options: PartialContainerOptions,
): WiringProblem | undefined {
  const option = transactionOption(options);
  if (!isAsync || !option) return undefined;
  return {
    code: 'ASYNC_IN_TRANSACTION',
    message:
      `${site} has ${option}, but the method is @Async, and its task would leave the transaction.\n` +
      'Remove @Async. To handle several messages at a time, set concurrency.',
  };
}

/** A default that a container's kind lacks is ignored, but ignoring a transaction manager would lose the transaction. */
export function unusedManagerProblem(
  { kind, options, site }: ListenerEndpoint,
  defaults: PartialContainerOptions,
): WiringProblem | undefined {
  if ('transactionManager' in kind.rules || !defaults.transactionManager || options.transactionManager === false)
    return undefined;
  return {
    code: 'INVALID_OPTION',
    message:
      `${site} has container: 'simple', which cannot use the transactionManager of ListenerDefaults.\n` +
      'Use the default container, or give the listener transactionManager: false to run without that manager.',
  };
}

/** Describes the listener for `inspect()`, from its decorator alone: configuration values may be secrets. */
export function noteOf({ id, method, kind, options: given }: ListenerEndpoint): BeanNote {
  const options = ownOptions(plannedOptions(given));
  const source = options.destination ?? options.destinationName ?? '(configured)';
  const destination = typeof source === 'object' ? source.name : source;
  const domain = isPubSub(options) ? 'topic' : 'queue';
  const { least, most } = consumerRange(options, kind.readRange);
  const counts = [given.concurrency, given.concurrentConsumers, given.maxConcurrentConsumers];
  const concurrency = counts.some(isDependencyForm) ? '(configured)' : least === most ? `${least}` : `${least}-${most}`;
  const [durable, shared] = [isDurable(options), options.subscriptionShared ?? false];
  const subscription = options.subscriptionName ?? options.durableSubscriptionName ?? id;
  const transaction = transactionOption(options);
  return {
    topic: 'listener',
    member: String(method),
    summary: `listens to ${domain} "${destination}" as "${id}"`,
    details: {
      ...{ container: id, kind: kind.name, destination, domain },
      ...(counts.some((count) => count !== undefined) && { concurrency }),
      ...(options.messageSelector && { selector: options.messageSelector }),
      ...((durable || shared) && { subscription, durable, shared }),
      ...(transaction && { transaction }),
    },
  };
}

/** Each method's marks, in the order written. An override that has its own `@Listener` replaces those of the method it overrides. */
function byMethod(marks: ListenerMarks): Map<string | symbol, ListenerMarks> {
  const methods = new Map<string | symbol, ListenerMarks>();
  for (const mark of marks) {
    const others = methods.get(mark.member!)?.filter(({ owner }) => owner === mark.owner) ?? [];
    methods.set(mark.member!, [mark, ...others]);
  }
  return methods;
}
