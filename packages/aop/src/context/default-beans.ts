import type { BeanDefinition, BeanRegistry, PlanView } from '@heddle/core';
import type { DefaultBean } from '../contracts/annotation-advice';

/** The bean with the kind's name, else the primary or only one of its type. */
export function findDefault(view: PlanView, { name, type }: DefaultBean): BeanDefinition | undefined {
  const candidates = view.candidates(type);
  const named = [...view.candidates(name), ...view.candidates(alternativeName(name))].find(
    (bean) => bean.type === undefined || candidates.includes(bean),
  );
  return named ?? soleOrPrimary(candidates);
}

export function soleOrPrimary(candidates: readonly BeanDefinition[]): BeanDefinition | undefined {
  const chosen = candidates.length > 1 ? candidates.filter((bean) => bean.primary) : candidates;
  return chosen.length === 1 ? chosen[0] : undefined;
}

/** Adds the built-in of each kind that the application has no bean for. */
export function defineDefaults(registry: BeanRegistry, kinds: Iterable<DefaultBean>): void {
  for (const kind of kinds) {
    if (findDefault(registry, kind)) continue;
    const name = registry.candidates(kind.name).length === 0 ? kind.name : alternativeName(kind.name);
    registry.register({ name, type: kind.builtIn, inject: [] }, `the default ${kind.type.name}`);
  }
}

/** The name of a built-in in an application that has given the usual name to something else. */
function alternativeName(name: string): string {
  return `heddle.${name}`;
}
