import { HeddleError, ignore } from '@heddle/internal';
import type { BeanKey } from '../beans/keys';
import { createEagerBeans } from '../creation/eager';
import { contextClosed } from '../errors/context-closed';
import { type ShutdownError, type ShutdownFailure, throwIfAny } from '../errors/shutdown-error';
import { WiringError } from '../errors/wiring-error';
import {
  ContextClosingEvent,
  type ContextEvent,
  ContextRefreshedEvent,
  ContextStartedEvent,
  ContextStoppedEvent,
} from '../events/events';
import type { StartAttempt } from '../lifecycle/lifecycle-processor';
import type { Activity } from '../support/activity';
import type { BeanNode } from '../wiring/bean-node';
import { beanListener } from './bean-event-listener';
import type { ContextPlanner } from './context-planner';
import type { ContextServices } from './services';

/** `running` and `stopped` tell which of the whole context's starts and stops came last; `pause()` counts as a stop. */
export type ContextState = 'new' | 'refreshing' | 'running' | 'stopped' | 'closing' | 'closed';

/** The state machine of a context: which operation is allowed when, and what each consists of. */
export class ContextStateMachine {
  state: ContextState = 'new';
  /** Whether a refresh has succeeded. */
  refreshed = false;
  readonly onClosed = new Set<() => void>();
  private readonly children = new Set<ContextStateMachine>();
  private closing: Promise<void> | undefined;
  /** Becomes `state` when the refresh ends. A listener for the refreshed event may have stopped the context by then. */
  private latest: 'running' | 'stopped' = 'running';

  constructor(
    private readonly services: ContextServices,
    private readonly planner: ContextPlanner,
    private readonly parent: ContextStateMachine | undefined,
    private readonly concurrent: boolean,
  ) {}

  /** Throws unless beans can be used, which they can while the context closes. */
  requireOpen(attempt: string): void {
    if (this.state === 'closed') throw contextClosed(attempt);
    if (this.state === 'new') throw new HeddleError('CONTEXT_NOT_READY', `Cannot ${attempt}: await refresh() first.`);
  }

  requireNew(attempt: string): void {
    if (this.closing) throw contextClosed(attempt);
    if (this.state !== 'new')
      throw new HeddleError('ALREADY_REFRESHED', `Cannot ${attempt}: refresh() has been called.`);
  }

  async refresh(): Promise<void> {
    const { operations, lifecycle } = this.services;
    this.requireNew('refresh');
    if (this.parent?.closing) throw contextClosed('refresh a child');
    this.parent?.requireOpen('refresh a child before its parent');
    this.parent?.children.add(this);
    this.state = 'refreshing';
    const boot = (operation: Activity): Promise<void> =>
      lifecycle
        .attempt(operation, (attempt) => this.boot(attempt))
        .then(
          () => {
            this.refreshed = true;
            this.enter(this.latest);
          },
          (error: unknown) => {
            // Closed within the operation, so that those queued behind it find the context closing.
            if (!this.closing) this.closeUnawaited();
            throw error;
          },
        );
    try {
      await operations.run('start', boot);
    } catch (error) {
      await this.closing?.catch(ignore);
      throw error;
    }
  }

  start(key: BeanKey | undefined): Promise<void> {
    const { lifecycle, beanFactory } = this.services;
    return this.starting(async (attempt) => {
      if (key === undefined) return lifecycle.startAll(attempt).then(() => this.announceStart(attempt));
      const node = this.ownNode(key);
      if (node.isSingleton) await beanFactory.createAll([node], { activity: attempt.operation });
      await lifecycle.startOne(node, attempt);
    });
  }

  restart(): Promise<void> {
    const { lifecycle, operations } = this.services;
    return this.starting(async (attempt) => {
      const failures = await operations.runNow('stop', (pause) => lifecycle.pause(pause), attempt.operation);
      await operations.afterStops(attempt.operation);
      await lifecycle.resume(attempt);
      await this.announceStart(attempt);
      throwIfAny(failures);
    });
  }

  async stop(key: BeanKey | undefined): Promise<void> {
    const { lifecycle, operations, logger } = this.services;
    if (key === undefined) return this.stopping((operation) => lifecycle.stopAll(operation));
    this.requireOpen('stop a bean');
    const work = async (operation: Activity): Promise<void> =>
      throwIfAny(await lifecycle.stopOne(this.ownNode(key), operation));
    if (operations.isCalledFromWithin || !(operations.isStopping || this.closing)) return operations.run('stop', work);
    // The running stop or close may be waiting for the task or message listener that calls this, so the bean is stopped
    // at once. The stop is queued too, or a start that was queued earlier would start the bean again.
    const node = this.ownNode(key);
    if (operations.hasStarts && !this.closing) {
      operations
        .enqueue('stop', async (operation) => throwIfAny(await lifecycle.stopFrom(node, operation)))
        .catch((error: unknown) => logger.error(`Could not stop ${node.name}`, { error }));
    }
    await operations.runNow('stop', work);
  }

  pause(): Promise<void> {
    return this.stopping((operation) => this.services.lifecycle.pause(operation));
  }

  close(): Promise<void> {
    if (this.state === 'closed') return Promise.resolve();
    if (!this.waitsForCaller()) return (this.closing ??= this.shutDown());
    // The shutdown waits for the calling hook, which therefore cannot wait for the shutdown.
    if (!this.closing) this.closeUnawaited();
    return Promise.resolve();
  }

  /** Whether the running code is a hook or listener that a shutdown would wait for, here or in a descendant. */
  private waitsForCaller(): boolean {
    const { operations, calls, beanFactory } = this.services;
    if (operations.isCalledFromWithin || calls.current()?.subject?.contextId === beanFactory.contextId) return true;
    return [...this.children].some((child) => child.waitsForCaller());
  }

  private async boot(attempt: StartAttempt): Promise<void> {
    const { beanFactory, lifecycle, events, logger } = this.services;
    const plan = await this.planner.freeze();
    if (plan.problems.length > 0) throw new WiringError(plan.problems);
    attempt.signal.throwIfAborted();
    for (const warning of plan.warnings) logger.warn(warning);
    lifecycle.plan = plan;
    lifecycle.planningStep = undefined;
    this.onClosed.add(this.planner.connectBindings());
    events.add(plan.listeners.map((listener) => beanListener(listener, beanFactory)));
    const canWait = (node: BeanNode, error: unknown): boolean => plan.modules.leavesToChild(node, error);
    await createEagerBeans(plan, beanFactory, { ...attempt, concurrent: this.concurrent, canWait });
    await events.release(attempt.operation);
    this.enter('running');
    await lifecycle.startAutomatic(attempt);
    attempt.signal.throwIfAborted();
    await events.publish(new ContextRefreshedEvent(), attempt.operation);
  }

  private async starting(work: (attempt: StartAttempt) => Promise<void>): Promise<void> {
    const { operations, lifecycle } = this.services;
    if (this.closing) throw contextClosed('start');
    this.requireOpen('start');
    try {
      await operations.run('start', (operation) => lifecycle.attempt(operation, work));
    } catch (error) {
      // To its caller, a start that a later close() cut short is like one that finished just before it.
      const cutShort =
        this.refreshed && this.closing && error instanceof HeddleError && error.code === 'CONTEXT_CLOSED';
      if (!cutShort) throw error;
    }
  }

  private async announceStart({ operation, signal }: StartAttempt): Promise<void> {
    signal.throwIfAborted();
    this.enter('running');
    await this.services.events.publish(new ContextStartedEvent(), operation);
  }

  private async stopping(work: (operation: Activity) => Promise<ShutdownFailure[]>): Promise<void> {
    this.requireOpen('stop');
    if (this.closing) return;
    await this.services.operations.run('stop', async (operation) => {
      const failures = await work(operation);
      this.enter('stopped');
      throwIfAny([...failures, ...(await this.broadcast(new ContextStoppedEvent(), operation))]);
    });
  }

  private closeUnawaited(): void {
    (this.closing = this.shutDown()).catch((error: ShutdownError) => this.services.destroyer.log(error.failures));
  }

  private shutDown(): Promise<void> {
    const { operations, lifecycle } = this.services;
    this.state = 'closing';
    // Queued first, as aborting runs the user's listeners, which may call close() again.
    const done = operations.enqueue('stop', async (operation) => {
      try {
        throwIfAny(await this.tearDown(operation));
      } finally {
        this.state = 'closed';
        this.parent?.children.delete(this);
        this.onClosed.forEach((callback) => callback());
      }
    });
    this.closing = done;
    lifecycle.interrupt();
    return done;
  }

  private async tearDown(operation: Activity): Promise<ShutdownFailure[]> {
    const { lifecycle, beanFactory, destroyer, events, scopes } = this.services;
    const failures: ShutdownFailure[] = [];
    events.discardHeld();
    for (const child of [...this.children].reverse()) {
      await (child.closing ??= child.shutDown()).catch((error: ShutdownError) => failures.push(...error.failures));
    }
    if (this.refreshed) failures.push(...(await this.broadcast(new ContextClosingEvent(), operation)));
    failures.push(...(await lifecycle.stopAll(operation)));
    failures.push(...(await scopes.close(beanFactory.contextId, operation)));
    if (lifecycle.hasAbandoned) beanFactory.singletons.closed = true;
    else await destroyer.settle(beanFactory.singletons);
    failures.push(...(await destroyer.destroySingletons(beanFactory.singletons, operation)));
    beanFactory.prototypes.invalidate();
    return failures;
  }

  private broadcast(event: ContextEvent, operation: Activity): Promise<ShutdownFailure[]> {
    const { events, stopTimeout } = this.services;
    return events.broadcast(event, operation, (pending, what) => stopTimeout.waitFor(pending, what));
  }

  private enter(state: 'running' | 'stopped'): void {
    this.latest = state;
    if (!this.closing && this.refreshed) this.state = state;
  }

  private ownNode(key: BeanKey): BeanNode {
    const node = this.planner.find(key);
    if (node.contextId === this.services.beanFactory.contextId) return node;
    throw new HeddleError('NO_SUCH_BEAN', `${node.name} belongs to a parent context, which alone starts and stops it.`);
  }
}
