import { HeddleError, isThenable, messageOf } from '@heddle/internal';
import type { DependencyOrder } from '../instances/dependency-order';
import type { Activity } from '../support/activity';
import type { BeanNode } from '../wiring/bean-node';
import type { LifecycleBean } from './lifecycle-beans';
import { orderByPhase } from './phase-order';
import type { RunningHooks } from './running-hooks';

export interface BeanStarterOptions {
  readonly runningHooks: RunningHooks;
  readonly order: DependencyOrder;
  readonly operation: Activity;
  readonly signal: AbortSignal;
  readonly concurrent: boolean;
  /** Called for a bean whose start succeeded after its signal had aborted. */
  readonly onLate: (participant: LifecycleBean) => void;
}

/** One pass that starts beans. The first failure ends it, once the hooks in flight have settled, and undoes nothing. */
export class BeanStarter {
  private readonly errors: unknown[] = [];
  private readonly wanted: Map<BeanNode, LifecycleBean>;

  constructor(
    wanted: readonly LifecycleBean[],
    private readonly options: BeanStarterOptions,
  ) {
    this.wanted = new Map(wanted.map((participant) => [participant.node, participant]));
  }

  /** Visits `roots` by phase, and starts those of the beans it meets that are wanted. */
  async run(roots: readonly LifecycleBean[]): Promise<void> {
    for (const phase of orderByPhase(roots, 'start', this.options.order)) {
      if (this.options.concurrent) await this.startTogether(phase);
      else for (const node of phase) if (this.wanted.has(node)) await this.start(node);
      if (this.errors.length > 0) throw this.errors[0];
    }
  }

  private async startTogether(phase: readonly BeanNode[]): Promise<void> {
    const started = new Map<BeanNode, Promise<void>>();
    for (const node of phase) {
      const before = this.options.order.dependenciesOf(node).flatMap((dependency) => started.get(dependency) ?? []);
      if (before.length > 0)
        started.set(
          node,
          Promise.all(before).then(() => this.start(node)),
        );
      else if (this.wanted.has(node)) started.set(node, this.start(node));
    }
    await Promise.all(started.values());
  }

  private async start(node: BeanNode): Promise<void> {
    const { runningHooks, operation, signal, onLate } = this.options;
    const participant = this.wanted.get(node);
    if (!participant) return;
    for (let busy; (busy = runningHooks.endOf(node, operation));) await busy;
    if (signal.aborted) this.errors.push(signal.reason);
    if (this.errors.length > 0) return;
    try {
      if (participant.fault) throw participant.fault.error;
      if (runningHooks.has(node) || isRunning(participant)) return;
      await runningHooks.begin(participant, 'start', operation, signal);
      if (signal.aborted) onLate(participant);
    } catch (cause) {
      const message = `Could not start ${node.name}: ${messageOf(cause)}`;
      this.errors.push(signal.aborted ? signal.reason : new HeddleError('BEAN_START_FAILED', message, { cause }));
    }
  }
}

/** A promise would pass for `true`, and the bean would never be started. */
function isRunning({ bean }: LifecycleBean): boolean {
  const answer = bean.isRunning();
  if (!isThenable(answer)) return answer;
  throw new HeddleError('BEAN_START_FAILED', 'its isRunning() must return a boolean, not a promise.');
}
