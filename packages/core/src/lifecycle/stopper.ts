import type { Cancellation } from '@heddle/internal';
import type { ShutdownFailure } from '../errors/shutdown-error';
import type { LifecycleHooks } from '../extension/extension';
import type { DependencyOrder } from '../instances/dependency-order';
import type { Activity } from '../support/activity';
import { finishesBefore, type StopTimeout } from '../support/stop-timeout';
import type { BeanNode } from '../wiring/bean-node';
import type { LifecycleBean } from './lifecycle-beans';
import { orderByPhase } from './phase-order';
import type { RunningHooks } from './running-hooks';

export interface BeanStopperOptions {
  readonly runningHooks: RunningHooks;
  readonly order: DependencyOrder;
  readonly operation: Activity;
  readonly stopTimeout: StopTimeout;
  readonly hooks: readonly LifecycleHooks[];
}

/**
 * One pass that stops beans. Within a phase, stops are called in order, each once its dependents have stopped, and
 * awaited together. When a phase's time is up, the stops that it had not reached get a fresh deadline.
 */
export class BeanStopper {
  readonly failures: ShutdownFailure[] = [];
  /** The beans that were running, and were told to stop. */
  readonly stopped: BeanNode[] = [];
  private readonly pending = new Map<BeanNode, Promise<unknown>>();
  private deadline: Cancellation | undefined;
  private waitingFor: string | undefined;

  constructor(private readonly options: BeanStopperOptions) {}

  async run(participants: readonly LifecycleBean[]): Promise<void> {
    const { order } = this.options;
    const wanted = new Map(participants.map((participant) => [participant.node, participant]));
    for (const phase of orderByPhase(participants, 'stop', order)) {
      for (const node of phase) {
        const before = order.dependentsOf(node).flatMap((dependent) => this.pending.get(dependent) ?? []);
        const participant = wanted.get(node);
        if (participant) await this.stop(participant, before);
        else if (before.length > 0) this.pending.set(node, Promise.all(before));
      }
      await this.endPhase();
    }
  }

  /** Lets extensions finish their work, once every bean has stopped. */
  async finish(): Promise<void> {
    for (const hooks of this.options.hooks) {
      await this.runHook('the context', 'work that was still running', () => hooks.stopped?.(this.signal));
      await this.endPhase();
    }
  }

  private async stop(participant: LifecycleBean, dependents: Promise<unknown>[]): Promise<void> {
    const { runningHooks, operation } = this.options;
    const { node, bean } = participant;
    const fail = (error: unknown): void => void this.failures.push({ bean: node.name, step: 'stop', error });
    if (dependents.length > 0) await this.wait(Promise.all(dependents));
    try {
      if (!runningHooks.has(node) && !bean.isRunning()) return;
      if (this.options.hooks.length > 0) await this.drain(node);
      for (let busy; (busy = runningHooks.endOf(node, operation));) {
        if (!(await this.wait(busy, node.name))) runningHooks.forget(node);
      }
      if (runningHooks.has(node) || !bean.isRunning()) return;
      this.stopped.push(node);
      const { signal } = this;
      const stopping = runningHooks.begin(participant, 'stop', operation, signal);
      if (stopping)
        this.pending.set(
          node,
          stopping.catch((error: unknown) => signal.aborted || fail(error)),
        );
    } catch (error) {
      fail(error);
    }
  }

  private async drain(node: BeanNode): Promise<void> {
    let affected: Set<string> | undefined;
    const affects = (name: string): boolean =>
      (affected ??= new Set([...this.options.order.withPredecessors(node, 'stop')].map((each) => each.name))).has(name);
    for (const hooks of this.options.hooks) {
      const what = `work that uses ${node.name}`;
      await this.runHook(node.name, what, () => hooks.beforeStop?.({ name: node.name, affects, signal: this.signal }));
    }
  }

  private async runHook(bean: string, what: string, hook: () => void | Promise<void>): Promise<void> {
    try {
      const result = hook();
      if (result) await this.wait(result, what);
    } catch (error) {
      this.failures.push({ bean, step: 'stop', error });
    }
  }

  private get signal(): AbortSignal {
    return this.currentDeadline().signal;
  }

  private currentDeadline(): Cancellation {
    const deadline: Cancellation = (this.deadline ??= this.options.stopTimeout.start(() => {
      const unfinished = [
        ...this.options.runningHooks.abandon(deadline.signal),
        ...(this.waitingFor ? [this.waitingFor] : []),
      ];
      this.pending.clear();
      this.deadline = undefined;
      return unfinished.join(', ');
    }));
    return deadline;
  }

  private async wait(work: Promise<unknown>, what?: string): Promise<boolean> {
    this.waitingFor = what;
    try {
      return await finishesBefore(work, this.currentDeadline());
    } finally {
      this.waitingFor = undefined;
    }
  }

  private async endPhase(): Promise<void> {
    if (this.pending.size > 0) await this.wait(Promise.all(this.pending.values()));
    this.pending.clear();
    this.deadline?.clearTimeLimits();
    this.deadline = undefined;
  }
}
