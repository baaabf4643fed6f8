import { type BeanKey, describeKey } from '../beans/keys';
import { EMPTY_MODEL } from '../definitions/class-model';
import type { MergedDefinition } from '../definitions/definition';
import { BeanNode } from '../wiring/bean-node';
import { listNames, noSuchBean } from '../wiring/lookup-problems';
import type { ProblemCollector } from '../wiring/problems';
import { choose, type NodeRegistry } from '../wiring/registry';

/** Puts a double in the place of one bean, which is then never constructed and needs none of its dependencies. */
export interface Override {
  /** The class, token or name of the bean to replace. The double answers to all of that bean's keys. */
  readonly bean: BeanKey;
  /** The double. It gets no injection and no init or destroy hook, but is started and stopped if it can be. */
  readonly value: unknown;
}

/** Applies the overrides that match a bean of this context, and returns the others. */
export function applyOverrides(
  overrides: readonly Override[],
  registry: NodeRegistry,
  problems: ProblemCollector,
): Override[] {
  return overrides.filter(({ bean, value }) => {
    const matches = registry.own(bean);
    if (matches.length === 0) return true;
    const chosen = choose(matches, bean);
    if (chosen instanceof BeanNode) Object.assign(chosen.definition, doubleFor(chosen.definition, value));
    else
      problems.report({
        code: 'INVALID_OVERRIDE',
        headline: `the override of ${describeKey(bean)} matches ${chosen.length} beans: ${listNames(chosen)}.`,
        remedy: 'Give the name of the one to replace.',
      });
    return false;
  });
}

export function reportUnmatched(
  overrides: readonly Override[],
  registry: NodeRegistry,
  problems: ProblemCollector,
): void {
  for (const { bean } of overrides) {
    problems.report({
      code: 'INVALID_OVERRIDE',
      headline: `the override of ${describeKey(bean)} matches no bean of this context.`,
      advice: () => noSuchBean(registry, bean, { injected: false }).advice!().slice(0, -1),
      remedy: 'To add a bean and not replace one, use "beans".',
    });
  }
}

function doubleFor({ keys, provides, origin, double }: MergedDefinition, value: unknown): Partial<MergedDefinition> {
  return {
    double: true,
    type: undefined,
    exactType: false,
    provides: [...new Set([...keys.filter((key) => typeof key === 'function'), ...provides])],
    origin: double ? origin : `overrides, in place of ${origin}`,
    scope: 'singleton',
    factory: () => value,
    parameters: [],
    model: EMPTY_MODEL,
    dependsOn: [],
    init: undefined,
    destroy: undefined,
  };
}
