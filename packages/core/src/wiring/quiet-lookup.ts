import { DependencyForm } from '../beans/dependency';
import { isKey } from '../beans/keys';
import { BeanNode } from './bean-node';
import { choose, hasQualifier, type NodeRegistry } from './registry';

/**
 * The one bean that a dependency would inject. Undefined if it is a list, a value or faulty, and nothing is reported.
 */
export function findQuietly(registry: NodeRegistry, dependency: unknown, qualifier?: string): BeanNode | undefined {
  if (isKey(dependency)) {
    const candidates = registry.candidates(dependency, (node) => hasQualifier(node, qualifier));
    const chosen = choose(candidates, dependency);
    return chosen instanceof BeanNode ? chosen : undefined;
  }
  if (!(dependency instanceof DependencyForm)) return undefined;
  const { form } = dependency;
  if (form.kind === 'optional') return findQuietly(registry, form.inner, qualifier);
  if (form.kind === 'qualified') return findQuietly(registry, form.inner, form.qualifier);
  if (form.kind !== 'forward') return undefined;
  try {
    return findQuietly(registry, form.thunk(), qualifier);
  } catch {
    // The bean that injects the dependency reports a thunk that throws.
    return undefined;
  }
}
