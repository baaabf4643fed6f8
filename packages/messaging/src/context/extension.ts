import {
  type BeanRegistry,
  type ContextExtension,
  createMarker,
  type LifecycleHooks,
  type Planner,
} from '@heddle/core';
import { endpointsOf } from '../listener/listener-endpoint';
import type { ListenerOptions } from '../listener/listener-options';
import type { Capabilities } from '../provider/capabilities';
import { BaseConnectionFactory } from '../provider/connection-factory';
import { defineDefaultBeans } from './default-beans';
import { awaitDrainingContainers } from './draining';
import { defineListener, planListeners } from './listener-beans';
import { shareStartupWait } from './startup';

const messaging: ContextExtension = { name: 'messaging', define, plan };

export const LISTENER = createMarker<ListenerOptions>('Listener', { on: ['method'], extension: messaging });

const CONNECTION_FACTORY = createMarker('ConnectionFactory', { on: ['class'], extension: messaging });

/**
 * Opens connections to one broker; a provider extends it. A context that has one offers a `MessageTemplate`. Its
 * constructor checks its options and connects to nothing.
 */
export abstract class ConnectionFactory extends BaseConnectionFactory {
  /**
   * The capabilities that are the same for every instance of the class that declares this. With them, a listener that
   * asks for too much is reported while planning, and so by `heddle check`. They count for a bean whose declared
   * class is exactly that one, so a factory that gives a more capable subclass must declare the subclass.
   */
  declare static readonly fixedCapabilities?: Partial<Capabilities>;

  static {
    // The mark brings the default beans into a context that has a connection factory and no listener.
    CONNECTION_FACTORY.decorator()(this);
  }
}

function define(registry: BeanRegistry): void {
  defineDefaultBeans(registry, ConnectionFactory);
  const endpoints = registry.beans.flatMap((bean) => (bean.type ? endpointsOf(bean, LISTENER.all(bean.type)) : []));
  for (const endpoint of endpoints) defineListener(registry, endpoint, ConnectionFactory);
}

function plan(planner: Planner): LifecycleHooks | undefined {
  // An interceptor tells the context that a factory which only `provides` ConnectionFactory has been planned for.
  for (const factory of planner.candidates(ConnectionFactory)) if (!factory.type) planner.intercept(factory, {});
  planListeners(planner);
  shareStartupWait(planner);
  return awaitDrainingContainers(planner);
}
