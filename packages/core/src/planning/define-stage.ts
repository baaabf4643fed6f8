import type { BeanDefinition } from '../beans/bean-options';
import { define } from '../definitions/definition';
import type { BeanRegistry, ContextExtension, PlanView } from '../extension/extension';
import type { BeanNode } from '../wiring/bean-node';
import type { BeanCollector } from '../wiring/collector';
import { Contribution } from '../wiring/contribution';
import type { ProblemCollector } from '../wiring/problems';
import type { NodeRegistry } from '../wiring/registry';
import { addNote, runStage, withPlanView } from './plan-view';
import { RequestedValue } from './requested-value';

/** One call of an extension's `define`. Only the last call's results count. */
interface DefineRun {
  readonly contribution: Contribution;
  readonly notes: Parameters<PlanView['note']>[];
  readonly values: RequestedValue[];
  /** Whether what it did may depend on which other beans there are. */
  hasRead: boolean;
}

/**
 * Lets extensions add beans, so that each sees those of the others whatever their order. An extension whose view has
 * changed since it ran has its results withdrawn and runs again, until no view changes.
 */
export class DefineStage {
  private readonly runs = new Map<ContextExtension, DefineRun>();
  private readonly upToDate = new Set<ContextExtension>();
  /** In the order of first registration, which running again must not change. */
  private readonly added = new Set<BeanNode>();
  /** Only the first, since later ones may follow from it. */
  private firstDrop: { readonly extension: ContextExtension; readonly dropped: readonly BeanNode[] } | undefined;

  constructor(
    private readonly collector: BeanCollector,
    private readonly registry: NodeRegistry,
    private readonly problems: ProblemCollector,
  ) {}

  /** Gives the configuration values that the extensions asked for. */
  run(): RequestedValue[] {
    this.runOutdated();
    if (!this.isSettled && !this.settle()) this.runEachOnce();
    const runs = [...this.runs.values()];
    for (const { contribution, notes } of runs) {
      this.problems.include(contribution.problems);
      for (const note of notes) addNote(this.registry, ...note);
    }
    return runs.flatMap(({ values }) => values);
  }

  private get isSettled(): boolean {
    return this.upToDate.size === this.collector.extensions.size;
  }

  /** False if the extensions keep adding beans for each other's. A chain of them takes one round for each. */
  private settle(): boolean {
    const mostBeans = 10 * this.registry.nodes.length + 1000;
    for (let round = 0; !this.isSettled; round++) {
      if (round > this.collector.extensions.size + 2 || this.registry.nodes.length > mostBeans) return false;
      this.runOutdated();
    }
    this.registry.moveToEnd([...this.added]);
    this.warnOfLostBeans();
    return true;
  }

  /** An extension that remembers what it has registered loses those beans when it is called again. */
  private warnOfLostBeans(): void {
    if (!this.firstDrop) return;
    const { extension, dropped } = this.firstDrop;
    const hasSuccessor = ({ definition: { name, keys } }: BeanNode): boolean =>
      [name, ...keys].some((key) => this.registry.own(key).some((node) => this.added.has(node)));
    const lost = dropped.filter((node) => !node.definition.fallback && !hasSuccessor(node));
    if (lost.length === 0) return;
    this.problems.warnings.push(
      `The extension ${extension.name} did not register ${lost.map(({ name }) => name).join(', ')} again when its define() was called again to see other extensions' beans. Only the last call counts, so define() must keep no state between calls.`,
    );
  }

  private runOutdated(): void {
    for (const extension of this.collector.extensions) if (!this.upToDate.has(extension)) this.runOne(extension);
  }

  private runEachOnce(): void {
    const growing = [...this.runs].filter(([, { contribution }]) => contribution.hasAdded).map(([{ name }]) => name);
    this.problems.warnings.push(
      `The extensions ${growing.join(', ')} keep adding beans for each other's beans, so every extension has seen only the beans of those before it. Have define() pass over the beans that it has no use for.`,
    );
    for (const { contribution } of this.runs.values()) this.collector.withdraw(contribution);
    this.runs.clear();
    this.upToDate.clear();
    this.runOutdated();
  }

  private runOne(extension: ContextExtension): void {
    const previous = this.runs.get(extension)?.contribution;
    if (previous) this.collector.withdraw(previous);
    const contribution = new Contribution(previous);
    const run: DefineRun = { contribution, notes: [], values: [], hasRead: false };
    this.runs.set(extension, run);
    this.collector.recordIn(contribution, () =>
      runStage(extension, contribution.problems, () => extension.define?.(this.registryFor(run))),
    );

    for (const node of contribution.nodes) this.added.add(node);
    const { hasAdded, dropped } = contribution;
    const hasDropped = dropped.length > 0;
    if (hasDropped) this.firstDrop ??= { extension, dropped };
    // A dropped bean may have displaced another extension's fallback or import, whether or not that one looked.
    for (const [other, { hasRead }] of this.runs) if (hasDropped || (hasAdded && hasRead)) this.upToDate.delete(other);
    this.upToDate.add(extension);
  }

  private registryFor(run: DefineRun): BeanRegistry {
    const { registry, collector } = this;
    return withPlanView<Omit<BeanRegistry, keyof PlanView>>(
      {
        registry,
        problems: run.contribution.problems,
        note: (...note) => void run.notes.push(note),
        onRead: () => (run.hasRead = true),
      },
      {
        register: (options, origin) => {
          const definition = collector.add(options, origin)?.definition ?? placeholderDefinition(options.name);
          // A fallback must also yield to a bean that a later extension adds.
          run.hasRead ||= run.contribution.hasFallback;
          return definition;
        },
        resolveValue: <T>(option: unknown, bean: BeanDefinition, site: string) => {
          const requested = new RequestedValue<T>(option, bean, site);
          run.values.push(requested);
          return requested;
        },
      },
    );
  }
}

/** What an extension gets for a bean that was refused or left out, so that it can go on and report more. */
function placeholderDefinition(name = 'left out'): BeanDefinition {
  return define({ name: String(name) || 'left out', factory: () => undefined }, 'an extension') as BeanDefinition;
}
