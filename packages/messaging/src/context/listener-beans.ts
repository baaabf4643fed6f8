import type { BeanDefinition, BeanKey, BeanRegistry, Planner } from '@heddle/core';
import type { ListenerEndpoint } from '../listener/listener-endpoint';
import { type ContainersByTarget, ListenerRegistration } from '../listener/listener-registration';

/** Carries each listener from the first stage of planning to the second. The key is the bean of its container. */
const registrations = new WeakMap<BeanDefinition, ListenerRegistration>();

export function defineListener(
  registry: BeanRegistry,
  endpoint: ListenerEndpoint,
  connectionFactoryKey: BeanKey,
): void {
  const registration = new ListenerRegistration(endpoint, connectionFactoryKey);
  const container = registration.define(registry);
  if (container) registrations.set(container, registration);
}

export function planListeners(planner: Planner): void {
  const containers: ContainersByTarget = new WeakMap();
  for (const bean of planner.beans) registrations.get(bean)?.plan(planner, bean, containers);
}
