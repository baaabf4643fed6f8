import {
  type BeanDefinition,
  type BeanKey,
  type BeanRegistry,
  isValue,
  type PlannedValue,
  type Planner,
} from '@heddle/core';
import { consumerRange } from '../containers/concurrency';
import type { MessageListenerContainer } from '../containers/message-listener-container';
import { optionWarnings } from '../containers/warnings';
import { MessageConverter } from '../conversion/message-converter';
import { MessagingTelemetry } from '../provider/telemetry';
import { containerBean, dependenciesOf, type ListenerHost } from './container-bean';
import { ownOptions } from './container-options';
import { declarationProblemsOf, optionProblemsOf } from './endpoint-problems';
import { helperProblemsOf, helperWarningsOf } from './helper-problems';
import { ListenerDefaults } from './listener-defaults';
import { type ListenerEndpoint, noteOf } from './listener-endpoint';
import { namesBean, plannedOptions } from './listener-options';

/** For each listener object of one context, its containers by the options of their `@Listener`. */
export type ContainersByTarget = WeakMap<object, Map<object, MessageListenerContainer>>;

/** One `@Listener` in one context: it defines and checks the container's bean, and gives it the listener's bean. */
export class ListenerRegistration implements ListenerHost {
  hasDefaults = false;
  readonly #configured = new Map<string, PlannedValue<unknown>>();
  #planned: { readonly planner: Planner; readonly containers: ContainersByTarget } | undefined;
  #warnings: readonly string[] = [];

  constructor(
    private readonly endpoint: ListenerEndpoint,
    readonly connectionFactoryKey: BeanKey,
  ) {}

  /** Adds the bean of the container, or reports why there can be none. */
  define(registry: BeanRegistry): BeanDefinition | undefined {
    const { endpoint } = this;
    this.hasDefaults = registry.candidates(ListenerDefaults).length > 0;
    const problems = declarationProblemsOf(endpoint, this.hasDefaults);
    for (const problem of problems) registry.problem(problem, endpoint.bean);
    if (problems.length > 0) return undefined;

    const container = registry.register(containerBean(endpoint, this), endpoint.site);
    for (const [name, option] of Object.entries(endpoint.options)) {
      if (isValue(option) && !namesBean(name))
        this.#configured.set(name, registry.resolveValue(option, container, endpoint.site));
    }
    return container;
  }

  plan(planner: Planner, container: BeanDefinition, containers: ContainersByTarget): void {
    const { bean } = this.endpoint;
    this.#planned = { planner, containers };
    // The link is what stops the container before its listener, and before all that the listener uses.
    planner.link(container, bean, { lifecycle: true });
    planner.note(bean, noteOf(this.endpoint));
    if ([...this.#configured.values()].every(({ resolved }) => resolved)) this.#check(planner, container);
  }

  target(): unknown {
    return this.#planned!.planner.instance(this.endpoint.bean);
  }

  reuseOrCreateContainer(create: () => MessageListenerContainer): MessageListenerContainer {
    const { planner, containers } = this.#planned!;
    const { bean, options } = this.endpoint;
    const target = planner.existing(bean) as object | undefined;
    const ofTarget = (target && containers.get(target)) ?? new Map<object, MessageListenerContainer>();
    const container = ofTarget.get(options) ?? Object.assign(create(), { plannedWarnings: this.#warnings });
    if (target) containers.set(target, ofTarget.set(options, container));
    return container;
  }

  /** Checks again now that configuration is known, and the beans that the options name. */
  #check(planner: Planner, container: BeanDefinition): void {
    const { id, kind, options: declared } = this.endpoint;
    const values = Object.fromEntries([...this.#configured].map(([name, { value }]) => [name, value]));
    const endpoint = { ...this.endpoint, options: { ...declared, ...values } };
    const helpers = { beans: this.#helperBeans(planner), hasDefaults: this.hasDefaults };
    const invalid = optionProblemsOf(endpoint, helpers);
    const problems = invalid.length > 0 ? invalid : helperProblemsOf(endpoint, helpers, planner);
    for (const problem of problems) planner.problem(problem, container);
    if (problems.length > 0) return;

    const options = ownOptions(plannedOptions(endpoint.options));
    this.#warnings = [...optionWarnings(options, consumerRange(options, kind.readRange))];
    for (const warning of this.#warnings) planner.warn(`Listener "${id}" ${warning}`);
    for (const warning of helperWarningsOf(endpoint, helpers)) planner.warn(warning);
  }

  #helperBeans(planner: Planner): Map<string, BeanDefinition> {
    const dependencies = dependenciesOf(this.endpoint, this.connectionFactoryKey);
    dependencies.set('telemetry', MessagingTelemetry);
    if (!this.endpoint.options.messageConverter && !this.hasDefaults)
      dependencies.set('messageConverter', MessageConverter);
    return new Map(
      [...dependencies].flatMap(([option, dependency]) => {
        const bean = planner.find(dependency);
        return bean ? [[option, bean]] : [];
      }),
    );
  }
}
