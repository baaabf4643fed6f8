import { BeanFactory } from '../creation/bean-factory';
import { EventBus } from '../events/event-bus';
import { BeanDestroyer } from '../instances/bean-destroyer';
import { DependencyOrder } from '../instances/dependency-order';
import { ScopeRegistry } from '../instances/scopes';
import { LifecycleProcessor } from '../lifecycle/lifecycle-processor';
import { OperationQueue } from '../lifecycle/operation-queue';
import { RunningHooks } from '../lifecycle/running-hooks';
import { defaultLogger } from '../logging/create-logger';
import { withFields } from '../logging/log-fields';
import type { Logger } from '../logging/logger';
import { CallTracker } from '../support/activity';
import { StopTimeout } from '../support/stop-timeout';
import type { BeanNode } from '../wiring/bean-node';
import type { ContextSettings } from './settings';

/** The parts that one context is made of. */
export interface ContextServices {
  readonly logger: Logger;
  readonly calls: CallTracker<BeanNode>;
  readonly order: DependencyOrder;
  readonly events: EventBus;
  readonly stopTimeout: StopTimeout;
  readonly destroyer: BeanDestroyer;
  readonly scopes: ScopeRegistry;
  readonly beanFactory: BeanFactory;
  readonly lifecycle: LifecycleProcessor;
  readonly operations: OperationQueue;
}

export function createServices(settings: ContextSettings, parent: ContextServices | undefined): ContextServices {
  const logger = settings.logger ? withFields(settings.logger) : (parent?.logger ?? defaultLogger(settings.env));
  // Shared with the parent, since a hook in one context can wait for a bean of the other.
  const calls = parent?.calls ?? new CallTracker<BeanNode>();
  // Shared too, since a bean of the parent can look another up through a child.
  const order = parent?.order ?? new DependencyOrder();
  const events = new EventBus(calls, logger, parent?.events);
  const stopTimeout = new StopTimeout(settings.stopTimeout ?? 30_000, (message) => logger.warn(message));
  const destroyer = new BeanDestroyer(calls, events, stopTimeout, logger, order);
  const scopes = new ScopeRegistry(settings.scopes ?? {}, parent?.scopes, destroyer);
  const beanFactory = new BeanFactory({ calls, events, logger, scopes, destroyer, order }, parent?.beanFactory);
  const lifecycle = new LifecycleProcessor({
    singletons: beanFactory.singletons,
    order,
    events,
    runningHooks: new RunningHooks(calls, events),
    stopTimeout,
    logger,
    startTimeout: settings.startTimeout ?? Infinity,
    concurrent: settings.concurrentStartup ?? false,
  });
  return {
    logger,
    calls,
    order,
    events,
    stopTimeout,
    destroyer,
    scopes,
    beanFactory,
    lifecycle,
    operations: new OperationQueue(calls),
  };
}
