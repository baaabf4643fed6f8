import { HeddleError } from '@heddle/internal';
import type { Store } from '../creation/store';
import { contextClosed } from '../errors/context-closed';
import type { ShutdownFailure } from '../errors/shutdown-error';
import type { Logger } from '../logging/logger';
import { Activity } from '../support/activity';
import { Deadline, type Patience } from '../support/deadline';
import type { Node } from '../wiring/node';
import type { Plan } from '../wiring/plan';
import { idleAmong, type Participant, participantsAmong } from './participants';
import { withPredecessors } from './sequence';
import { Starter } from './starter';
import { Stopper } from './stopper';
import type { Transitions } from './transitions';

export interface ConductorOptions {
  readonly singletons: Store;
  readonly transitions: Transitions;
  readonly patience: Patience;
  readonly logger: Logger;
  readonly startTimeout: number;
  readonly concurrent: boolean;
}

/** A start or a refresh in progress. */
export interface Attempt {
  readonly operation: Activity;
  readonly signal: AbortSignal;
}

/** Decides which beans each kind of start and stop concerns, and holds starts to their time limit. */
export class Conductor {
  /** Set once the graph is known to be sound. */
  plan: Pick<Plan, 'nodes' | 'hooks'> = { nodes: [], hooks: [] };
  /** A start has timed out and left creations behind, which nobody should wait for again. */
  hasAbandoned = false;
  private readonly attempts = new Set<Deadline>();
  private readonly paused = new Set<Node>();
  private interrupted = false;

  constructor(private readonly options: ConductorOptions) {}

  /** Runs `work` under the start time-out. When that passes, it rejects at once and leaves the work behind. */
  async attempt(operation: Activity, work: (attempt: Attempt) => Promise<void>): Promise<void> {
    if (this.interrupted) throw contextClosed('start');
    const { startTimeout } = this.options;
    const deadline: Deadline = new Deadline(startTimeout, () => {
      return new HeddleError(
        'START_TIMEOUT',
        `Start-up took over ${startTimeout} ms. Not finished: ${this.abandon(deadline)}`,
      );
    });
    this.attempts.add(deadline);
    try {
      const { signal } = deadline;
      await deadline.race(work({ operation, signal }));
      signal.throwIfAborted();
    } finally {
      this.attempts.delete(deadline);
      deadline.clear();
    }
  }

  /** Aborts the starts in progress, gives them the stop time-out to end, and refuses further ones. */
  interrupt(): void {
    const { patience } = this.options;
    this.interrupted = true;
    for (const deadline of this.attempts) {
      deadline.interrupt(contextClosed('finish starting'), patience.timeout, () =>
        patience.giveUp(this.abandon(deadline)),
      );
    }
  }

  startAutomatic(attempt: Attempt): Promise<void> {
    const { singletons, logger } = this.options;
    for (const warning of idleAmong(this.plan.nodes, singletons)) logger.warn(warning);
    const wanted = this.participants().filter(({ autoStartup }) => autoStartup !== false);
    return this.start(
      wanted,
      attempt,
      wanted.filter(({ autoStartup }) => autoStartup),
    );
  }

  startAll(attempt: Attempt): Promise<void> {
    return this.start(this.participants(), attempt);
  }

  startOne(node: Node, attempt: Attempt): Promise<void> {
    return this.start(this.around(node, 'start'), attempt);
  }

  resume(attempt: Attempt): Promise<void> {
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

  async stopOne(node: Node, operation: Activity): Promise<ShutdownFailure[]> {
    return (await this.stop(this.around(node, 'stop'), operation)).failures;
  }

  /** Like `stopOne`, but content with a bean that has nothing to stop. */
  async stopFrom(node: Node, operation: Activity): Promise<ShutdownFailure[]> {
    return (await this.stop(this.concerned(node, 'stop'), operation)).failures;
  }

  async pause(operation: Activity): Promise<ShutdownFailure[]> {
    const stopper = this.stopper(operation);

    await stopper.run(this.participants().filter(({ pauseable }) => pauseable));
    for (const node of stopper.stopped) this.paused.add(node);
    return stopper.failures;
  }

  private async start(wanted: Participant[], attempt: Attempt, roots = wanted): Promise<void> {
    const { transitions, concurrent } = this.options;
    attempt.signal.throwIfAborted();
    for (const hooks of this.plan.hooks) hooks.starting?.();
    await new Starter(wanted, { ...attempt, transitions, concurrent, onLate: (late) => this.stopLate(late) }).run(
      roots,
    );
    for (const { node } of wanted) this.paused.delete(node);
  }

  private async stop(participants: Participant[], operation: Activity): Promise<Stopper> {
    for (const { node } of participants) this.paused.delete(node);
    const stopper = this.stopper(operation);
    await stopper.run(participants);
    return stopper;
  }

  /** A start that ignored its time-out may succeed after the shutdown has passed its bean by. */
  private stopLate(participant: Participant): void {
    if (!this.interrupted || this.attempts.size > 0) return;
    const stopper = this.stopper(new Activity(undefined));
    void stopper.run([participant]).then(() => {
      for (const { bean, error } of stopper.failures)
        this.options.logger.error(`The stop hook of ${bean} failed`, { error });
    });
  }

  private stopper(operation: Activity): Stopper {
    const { transitions, patience } = this.options;
    return new Stopper({ transitions, patience, operation, hooks: this.plan.hooks });
  }

  private participants(): Participant[] {
    return participantsAmong(this.plan.nodes, this.options.singletons);
  }

  private concerned(node: Node, step: 'start' | 'stop'): Participant[] {
    const nodes = withPredecessors(node, step);
    return this.participants().filter((participant) => nodes.has(participant.node));
  }

  private around(node: Node, step: 'start' | 'stop'): Participant[] {
    const participants = this.concerned(node, step);
    if (participants.length > 0 || (node.isSingleton && !this.options.singletons.ready(node))) return participants;
    throw new HeddleError(
      'NOT_LIFECYCLE',
      `There is nothing to ${step}: neither ${node.name} nor any of its ${step === 'start' ? 'dependencies' : 'dependents'} is a singleton with start(), stop() and isRunning().`,
    );
  }

  /** Names what a start is still waiting for: start hooks, and creations that wait for no other. */
  private abandon(deadline: Deadline): string {
    const { singletons } = this.options;
    const creating = singletons
      .claims()
      .filter(([node, claim]) => node.needs.every((need) => (singletons.claimOn(need) ?? claim) === claim));
    this.hasAbandoned ||= creating.length > 0;
    const names = [
      ...creating.map(([node]) => `${node.name} (create)`),
      ...this.options.transitions.abandon(deadline.signal).map((name) => `${name} (start)`),
    ];
    return names.join(', ') || 'planning or an event listener';
  }
}
