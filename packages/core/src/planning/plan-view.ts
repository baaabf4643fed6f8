import { messageOf } from '@heddle/internal';
import type { BeanDefinition } from '../beans/bean-options';
import type { ContextExtension, PlanView } from '../extension/extension';
import type { BeanNode } from '../wiring/bean-node';
import type { ProblemCollector } from '../wiring/problems';
import { findQuietly } from '../wiring/quiet-lookup';
import type { NodeRegistry } from '../wiring/registry';

export interface PlanViewOptions {
  readonly registry: NodeRegistry;
  readonly problems: ProblemCollector;
  readonly note: PlanView['note'];
  /** Called whenever the extension looks at which beans there are. */
  readonly onRead?: () => void;
}

/** Adds what both stages of planning offer to the `methods` of one. It shows definitions, and never the graph. */
export function withPlanView<T extends object>(
  { registry, problems, note, onRead }: PlanViewOptions,
  methods: T,
): PlanView & T {
  let snapshot: readonly BeanDefinition[] = [];
  const read = (): NodeRegistry => (onRead?.(), registry);
  const view: PlanView = {
    // A snapshot, so that an extension can register beans while it loops over them.
    get beans() {
      const { nodes } = read();
      if (snapshot.length !== nodes.length) snapshot = nodes.map((node) => node.definition);
      return snapshot;
    },
    candidates: (key) =>
      read()
        .candidates(key)
        .map((node) => node.definition),
    find: (dependency) => findQuietly(read(), dependency)?.definition,
    problem: (problem, bean) => problems.add(problem, bean && registry.nodeOf(bean)),
    warn: (message) => void problems.warnings.push(message),
    note,
  };
  return Object.assign(view, methods);
}

/** Applies a change to a bean of this context. A child context never changes its parent's beans. */
export function changeOwn(registry: NodeRegistry, bean: BeanDefinition, change: (node: BeanNode) => unknown): void {
  const node = registry.nodeOf(bean);
  if (node?.contextId === registry.contextId) change(node);
}

export function addNote(registry: NodeRegistry, ...[bean, note]: Parameters<PlanView['note']>): void {
  changeOwn(registry, bean, (node) => (node.notes = [...node.notes, note]));
}

/** Runs one stage of an extension, and reports a throw as a wiring problem. */
export function runStage<T>(extension: ContextExtension, problems: ProblemCollector, stage: () => T): T | undefined {
  try {
    return stage();
  } catch (error) {
    const headline = `the extension ${extension.name} threw: ${messageOf(error)}`;
    problems.report({ code: 'EXTENSION_FAILED', headline });
    return undefined;
  }
}
