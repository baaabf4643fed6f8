import type { BeanFactory } from '../creation/bean-factory';
import type { EventSubscription } from '../events/event-bus';
import type { EventDelivery } from '../events/event-delivery';
import { BeanTimingEvent } from '../events/events';
import type { DeclaredEventListener } from '../planning/event-listeners';
import { isObject, methodOf } from '../support/members';

/** Binds an `@EventListener` method to its bean, which is created for the event if it is lazy or not a singleton. */
export function beanListener(
  { node, method, type, order }: DeclaredEventListener,
  beanFactory: BeanFactory,
): EventSubscription {
  const deliver = (bean: unknown, delivery: EventDelivery): unknown => {
    // By owner, which an object shares with what a post-processor put in its place.
    const owner = isObject(bean) ? beanFactory.initializer.ownership.ownerOf(bean) : undefined;
    if (!delivery.admits(owner ?? bean, method, node)) return undefined;
    const result = methodOf(bean, method)!.call(bean, delivery.event);
    return node.detachedMethods.includes(method) ? undefined : result;
  };
  const call = (delivery: EventDelivery): unknown => {
    if (beanFactory.hasDestroyed(node)) return undefined;
    const bean = beanFactory.existing(node);
    if (bean !== undefined) return deliver(bean, delivery);
    // Creating a bean for a timing event would cause more of them.
    if (type === BeanTimingEvent || beanFactory.singletons.closed) return undefined;
    return beanFactory.getAsync(node).then((created) => deliver(created, delivery));
  };
  return { type, order, bean: node.name, call };
}
