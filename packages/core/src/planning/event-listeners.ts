import { type Class, isClass } from '../beans/keys';
import { settingsOn } from '../definitions/class-model';
import { emittedTypes } from '../definitions/injection-points';
import type { DeclaredDependency } from '../metadata/markers';
import { type BeanNode, rankOf } from '../wiring/bean-node';
import type { ProblemCollector } from '../wiring/problems';

/** An `@EventListener` method. */
export interface DeclaredEventListener {
  readonly node: BeanNode;
  readonly method: string | symbol;
  readonly type: Class;
  readonly order: number;
}

export function declaredListeners(nodes: readonly BeanNode[], problems: ProblemCollector): DeclaredEventListener[] {
  const listeners: DeclaredEventListener[] = [];
  for (const node of nodes) {
    const { model } = node.definition;
    for (const { owner, member, value } of model.eventListeners) {
      const method = member!;
      const { event, order } = value as { event: DeclaredDependency; order: number | undefined };
      const type = event ? event.dependency : emittedTypes(owner, method, 'design:paramtypes')?.[0];
      if (isClass(type) && (event || (type !== Object && type !== Function))) {
        const onMethod = settingsOn(model.marks, owner, method).find((settings) => settings.order !== undefined);
        listeners.push({
          node,
          method,
          type: type as Class,
          order: rankOf(order ?? onMethod?.order ?? node.definition.order),
        });
      } else {
        const headline = `@EventListener on ${owner.name}.${String(method)} names no event class.`;
        const remedy = 'Write @EventListener(TheEvent), with a class that is declared or imported before this one.';
        problems.report({ code: 'INVALID_DECORATOR', headline, remedy }, node);
      }
    }
  }
  return listeners;
}
