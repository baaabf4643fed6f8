import type { Class } from '../beans/keys';
import { declaresAny } from '../definitions/definition';
import { BeanPostProcessor, POST_PROCESSING } from '../extension/post-processor';
import { AUTOWIRED } from '../metadata/markers';
import type { BeanNode } from './bean-node';
import { lacksMethod } from './lacks-method';
import type { ProblemCollector } from './problems';
import type { NodeRegistry } from './registry';

export const LIFECYCLE_METHODS = ['start', 'stop', 'isRunning'] as const;

export function isPostProcessor({ definition: { type, keys } }: BeanNode): boolean {
  return keys.includes(BeanPostProcessor) || declaresAny(type, POST_PROCESSING);
}

/** Finds, while planning, the methods that a bean is sure to lack. */
export class MissingMethods {
  private hasPostProcessors: boolean | undefined;

  constructor(private readonly registry: NodeRegistry) {}

  /** False wherever a factory, the class's own code, injection or a post-processor could supply the method. */
  lacks({ definition: { type, exactType, model } }: BeanNode, name: string, base?: Class): boolean {
    if (!exactType || !lacksMethod(type!, name, base)) return false;
    if (model.marks.some(({ marker, member }) => marker === AUTOWIRED && member === name)) return false;
    this.hasPostProcessors ??= this.registry.lineage().some(({ nodes }) => nodes.some(isPostProcessor));
    return !this.hasPostProcessors;
  }

  /**
   * Warns of options that need a method which the bean lacks. No more than that, since the bean may never be created.
   */
  check(node: BeanNode, problems: ProblemCollector): void {
    const { init, destroy, phase, autoStartup, double } = node.definition;
    if (typeof init === 'string') this.checkHook(node, 'init', init, problems);
    if (typeof destroy === 'string') this.checkHook(node, 'destroy', destroy, problems);
    if (double || (phase === undefined && autoStartup === undefined)) return;
    const missing = LIFECYCLE_METHODS.filter((name) => this.lacks(node, name));
    if (node.isSingleton && missing.length === 0) return;
    node.isNeverStarted = true;
    problems.warnings.push(neverStartedWarning(node, missing));
  }

  private checkHook(node: BeanNode, step: 'init' | 'destroy', name: string, problems: ProblemCollector): void {
    if (this.lacks(node, name))
      problems.warnings.push(`${node.name} cannot be created: its ${step} method ${name}() does not exist.`);
  }
}

/** For a bean that asks to be started, and is no singleton or lacks the `missing` methods. */
export function neverStartedWarning(node: BeanNode, missing: readonly string[]): string {
  const reason = node.isSingleton
    ? `it lacks ${missing.map((name) => `${name}()`).join(' and ')}`
    : 'it is not a singleton';
  return `${node.name} has "autoStartup" or "phase", but is never started or stopped: ${reason}.`;
}
