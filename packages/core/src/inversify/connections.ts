import type { Undo } from './containers/adapter';

// A user's container outlives a context and may be handed to another, so these two facts are kept with no context.
const connectedContainers = new WeakSet<object>();
const beanBindings = new WeakSet<object>();

/** Whether a running context has bound its beans in a container, and looks after its singletons. */
export function isConnected(container: object): boolean {
  return connectedContainers.has(container);
}

export function markConnected(container: object): Undo {
  connectedContainers.add(container);
  return () => void connectedContainers.delete(container);
}

/** Whether a context made a binding for one of its beans. Such a binding must not become a bean in its turn. */
export function isBeanBinding(binding: object): boolean {
  return beanBindings.has(binding);
}

export function markBeanBinding(binding: object): void {
  beanBindings.add(binding);
}
