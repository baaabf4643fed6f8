import { listedClassOf } from '../beans/dependency';
import { define, type MergedDefinition } from '../definitions/definition';
import { beanMethodOptions } from './bean-methods';
import type { InactiveDefinition } from './registry';

/**
 * The beans that left-out ones would have brought, however deep, so that a message can say why they are missing.
 * `considered` holds the classes that came in by another way. A faulty import is not reported, since the bean that has
 * it takes no part.
 */
export function broughtBy(
  leftOut: readonly InactiveDefinition[],
  considered: ReadonlySet<unknown>,
): InactiveDefinition[] {
  const seen = new Set(considered);
  const isNew = (source: unknown): boolean => !seen.has(source) && !!seen.add(source);
  return leftOut.flatMap(({ definition: root, reason, remedy }) => {
    const found = [root];
    for (const { model, settings, type } of found) {
      const brought = model.beanMethods
        .filter(isNew)
        .map((mark) => define(...beanMethodOptions(mark, model.marks, undefined)));
      settings
        .flatMap(({ imports }) => imports ?? [])
        .map(listedClassOf)
        .forEach((imported, index) => {
          if (imported && isNew(imported))
            brought.push(define({ type: imported }, `imports[${index}] of ${type?.name}`));
        });
      found.push(...brought.filter((each): each is MergedDefinition => typeof each !== 'string'));
    }
    const because = `it comes from ${root.name}, which is left out: ${reason}`;
    return found.slice(1).map((definition) => ({ definition, reason: because, remedy }));
  });
}
