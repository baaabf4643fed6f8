import { Cancellation, HeddleError } from '@heddle/internal';
import { contextClosed } from '../errors/context-closed';
import type { ShutdownFailure } from '../errors/shutdown-error';
import type { EventBus } from '../events/event-bus';
import type { LifecycleHooks } from '../extension/extension';
import type { BeanStore } from '../instances/bean-store';
import type { DependencyOrder } from '../instances/dependency-order';
import type { Logger } from '../logging/logger';
import { Activity } from '../support/activity';
import { finishesBefore, type StopTimeout } from '../support/stop-timeout';
import type { BeanNode } from '../wiring/bean-node';
import { onEmptyEventLoop } from './empty-event-loop';
import { type LifecycleBean, lifecycleBeansAmong, neverStartedWarnings } from './lifecycle-beans';
import type { RunningHooks } from './running-hooks';
import { BeanStarter } from './starter';
import { BeanStopper } from './stopper';

export interface LifecycleProcessorOptions {
  readonly singletons: BeanStore;
  readonly order: DependencyOrder;
  readonly events: EventBus;
  readonly runningHooks: RunningHooks;
  readonly stopTimeout: StopTimeout;
  readonly logger: Logger;
  readonly startTimeout: number;
  readonly concurrent: boolean;
}

/** A start or a refresh in progress. */
export interface StartAttempt {
  readonly operation: Activity;
  readonly signal: AbortSignal;
}

/** The two ways to end a start early. A close aborts it at once, but goes on waiting for it until the stop time-out. */
interface StartControl {
  /** Aborts the signal that the start's hooks were given. */
  readonly abort: Cancellation;
  /** Ends the wait for the start, and aborts it too. */
  readonly wait: Cancellation;
}

/** Decides which beans each kind of start and stop concerns, and holds starts to their time limit. */
export class LifecycleProcessor {
  /** Set once the graph is known to be sound. */
  plan: { readonly nodes: readonly BeanNode[]; readonly hooks: readonly LifecycleHooks[] } = { nodes: [], hooks: [] };
  /** Set when a start has given up on unfinished creations, so that the close does not wait for them again. */
  hasAbandoned = false;
  /** The last thing that planning began to wait for. */
  planningStep: string | undefined;
  private readonly attempts = new Set<StartControl>();
  private readonly paused = new Set<BeanNode>();
  private interrupted = false;

  constructor(private readonly options: LifecycleProcessorOptions) {}

  /**
   * Runs `work` under the start time-out. When that passes or the work stalls, it rejects and leaves the work behind.
   */
  async attempt(operation: Activity, work: (attempt: StartAttempt) => Promise<void>): Promise<void> {
    if (this.interrupted) throw contextClosed('start');
    const { startTimeout } = this.options;
    const [abort, wait] = [new Cancellation(), new Cancellation()];
    const { signal } = abort;
    wait.onCancel((reason) => abort.cancel(reason));
    wait.cancelAfter(
      startTimeout,
      () =>
        new HeddleError(
          'START_TIMEOUT',
          `Start-up took over ${startTimeout} ms. Not finished: ${this.abandon(signal)}`,
        ),
    );
    const stopWatching = onEmptyEventLoop(() => wait.cancel(this.stalled(signal)));
    const control = { abort, wait };
    this.attempts.add(control);
    try {
      await finishesBefore(work({ operation, signal }), wait);
      abort.throwIfCancelled();
    } finally {
      this.attempts.delete(control);
      wait.clearTimeLimits();
      stopWatching();
    }
  }

  /** Aborts the starts in progress, gives them the stop time-out to end, and refuses further ones. */
  interrupt(): void {
    const { stopTimeout } = this.options;
    this.interrupted = true;
    for (const { abort, wait } of this.attempts) {
      abort.cancel(contextClosed('finish starting'));
      wait.cancelAfter(stopTimeout.timeout, () => stopTimeout.giveUp(this.abandon(abort.signal)));
    }
  }

  startAutomatic(attempt: StartAttempt): Promise<void> {
    const { singletons, logger } = this.options;
    for (const warning of neverStartedWarnings(this.plan.nodes, singletons)) logger.warn(warning);
    const wanted = this.participants().filter(({ autoStartup }) => autoStartup !== false);
    return this.start(
      wanted,
      attempt,
      wanted.filter(({ autoStartup }) => autoStartup),
    );
  }

  startAll(attempt: StartAttempt): Promise<void> {
    return this.start(this.participants(), attempt);
  }

  startOne(node: BeanNode, attempt: StartAttempt): Promise<void> {
    return this.start(this.requireRelated(node, 'start'), attempt);
  }

  resume(attempt: StartAttempt): Promise<void> {
    return this.start(
      this.participants().filter(({ node }) => this.paused.has(node)),
      attempt,
    );
  }

  async stopAll(operation: Activity): Promise<ShutdownFailure[]> {
    const stopper = await this.stop(this.participants(), operation);
    await stopper.finish();
    return stopper.failures;
  }

  async stopOne(node: BeanNode, operation: Activity): Promise<ShutdownFailure[]> {
    return (await this.stop(this.requireRelated(node, 'stop'), operation)).failures;
  }

  /** Like `stopOne`, but it does not throw if there is nothing to stop. */
  async stopFrom(node: BeanNode, operation: Activity): Promise<ShutdownFailure[]> {
    return (await this.stop(this.related(node, 'stop'), operation)).failures;
  }

  async pause(operation: Activity): Promise<ShutdownFailure[]> {
    const stopper = this.stopper(operation);
    await stopper.run(this.participants().filter(({ pauseable }) => pauseable));
    for (const node of stopper.stopped) this.paused.add(node);
    return stopper.failures;
  }

  private async start(wanted: LifecycleBean[], attempt: StartAttempt, roots = wanted): Promise<void> {
    const { runningHooks, concurrent, order } = this.options;
    attempt.signal.throwIfAborted();
    for (const hooks of this.plan.hooks) hooks.starting?.();
    const onLate = (late: LifecycleBean): void => this.stopLate(late);
    await new BeanStarter(wanted, { ...attempt, runningHooks, concurrent, order, onLate }).run(roots);
    for (const { node } of wanted) this.paused.delete(node);
  }

  private async stop(participants: LifecycleBean[], operation: Activity): Promise<BeanStopper> {
    for (const { node } of participants) this.paused.delete(node);
    const stopper = this.stopper(operation);
    await stopper.run(participants);
    return stopper;
  }

  /** Stops a bean whose start ignored its time-out, and succeeded after the shutdown had stopped the others. */
  private stopLate(participant: LifecycleBean): void {
    if (!this.interrupted || this.attempts.size > 0) return;
    const stopper = this.stopper(new Activity(undefined));
    void stopper.run([participant]).then(() => {
      for (const { bean, error } of stopper.failures)
        this.options.logger.error(`The stop hook of ${bean} failed`, { error });
    });
  }

  private stopper(operation: Activity): BeanStopper {
    const { runningHooks, stopTimeout, order } = this.options;
    return new BeanStopper({ runningHooks, stopTimeout, order, operation, hooks: this.plan.hooks });
  }

  private participants(): LifecycleBean[] {
    return lifecycleBeansAmong(this.plan.nodes, this.options.singletons);
  }

  /** The lifecycle beans among `node` and those that take the step before it. */
  private related(node: BeanNode, step: 'start' | 'stop'): LifecycleBean[] {
    const nodes = this.options.order.withPredecessors(node, step);
    return this.participants().filter((participant) => nodes.has(participant.node));
  }

  private requireRelated(node: BeanNode, step: 'start' | 'stop'): LifecycleBean[] {
    const participants = this.related(node, step);
    if (participants.length > 0 || (node.isSingleton && !this.options.singletons.ready(node))) return participants;
    throw new HeddleError(
      'NOT_LIFECYCLE',
      `There is nothing to ${step}: neither ${node.name} nor any of its ${step === 'start' ? 'dependencies' : 'dependents'} is a singleton with start(), stop() and isRunning().`,
    );
  }

  /** Node would now exit with 0. The exit code and the log line hold even if the caller swallows the rejection. */
  private stalled(signal: AbortSignal): HeddleError {
    const error = new HeddleError(
      'START_STALLED',
      `Start-up waits for a promise that nothing is left to settle. Not finished: ${this.abandon(signal)}`,
    );
    this.options.logger.error(error.message);
    process.exitCode ||= 1;
    return error;
  }

  /** Names what a start is still waiting for: start hooks, event listeners, and creations that wait for no other. */
  private abandon(signal: AbortSignal): string {
    const { singletons } = this.options;
    const creating = singletons
      .pendingCreations()
      .filter(([node, pending]) =>
        node.needs.every((need) => (singletons.pendingCreationOf(need) ?? pending) === pending),
      );
    this.hasAbandoned ||= creating.length > 0;
    const names = [
      ...creating.map(([node]) => `${node.name} (create)`),
      ...this.options.runningHooks.abandon(signal).map((name) => `${name} (start)`),
      ...this.options.events.unfinishedListeners(),
    ];
    return names.join(', ') || (this.planningStep ? `planning (${this.planningStep})` : 'planning');
  }
}
