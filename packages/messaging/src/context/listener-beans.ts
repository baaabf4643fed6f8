import type { BeanDefinition, BeanKey, BeanRegistry, Planner } from '@heddle/core';
import type { MessageListenerContainer } from '../containers/message-listener-container';
import { containerBean, type ListenerHost } from '../listener/container-bean';
import { problemsOf } from '../listener/endpoint-problems';
import { ListenerDefaults } from '../listener/listener-defaults';
import { type ListenerEndpoint, noteOf } from '../listener/listener-endpoint';

/** Carries a listener from the first stage of planning to the second. The key is its container's bean. */
const definedListeners = new WeakMap<BeanDefinition, DefinedListener>();

/** Adds the bean of a listener's container, or reports why it can have none. */
export function defineListener(
  registry: BeanRegistry,
  endpoint: ListenerEndpoint,
  connectionFactoryKey: BeanKey,
): void {
  const hasDefaults = registry.candidates(ListenerDefaults).length > 0;
  const problems = problemsOf(endpoint, hasDefaults);
  for (const problem of problems) registry.problem(problem, endpoint.bean);
  if (problems.length > 0) return;
  const listener = new DefinedListener(endpoint, hasDefaults, connectionFactoryKey);
  definedListeners.set(registry.register(containerBean(endpoint, listener), endpoint.site), listener);
}

export function planListeners(planner: Planner): void {
  const containers: ContainersByTarget = new WeakMap();
  for (const container of planner.beans) {
    const listener = definedListeners.get(container);
    if (!listener) continue;
    const { endpoint } = listener;
    // The link is what stops the container before its listener, and before all that the listener uses.
    planner.link(container, endpoint.bean, { lifecycle: true });
    planner.note(endpoint.bean, noteOf(endpoint));
    listener.planned = { planner, containers };
  }
}

/** For each listener object of one context, its containers by the options of their `@Listener`. */
type ContainersByTarget = WeakMap<object, Map<object, MessageListenerContainer>>;

class DefinedListener implements ListenerHost {
  planned: { readonly planner: Planner; readonly containers: ContainersByTarget } | undefined;

  constructor(
    readonly endpoint: ListenerEndpoint,
    readonly hasDefaults: boolean,
    readonly connectionFactoryKey: BeanKey,
  ) {}

  target(): unknown {
    return this.planned!.planner.instance(this.endpoint.bean);
  }

  containerOr(create: () => MessageListenerContainer): MessageListenerContainer {
    const { planner, containers } = this.planned!;
    const { bean, options } = this.endpoint;
    const target = planner.existing(bean) as object | undefined;
    if (!target) return create();
    const ofTarget = containers.get(target) ?? new Map<object, MessageListenerContainer>();
    const container = ofTarget.get(options) ?? create();
    containers.set(target, ofTarget.set(options, container));
    return container;
  }
}
