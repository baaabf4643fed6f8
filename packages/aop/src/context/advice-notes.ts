import type { BeanNote } from '@heddle/core';
import { reasonsFor } from '../pointcuts/matcher';
import { print } from '../pointcuts/tree';
import type { AdvisedMethod } from '../weaving/advisor';

/** One note per piece of advice on a method, outermost first. */
export function adviceNotes({ shape, method, steps }: AdvisedMethod): BeanNote[] {
  return steps.map(({ label, kind, order, detaches, advisor }, index) => {
    const details: Record<string, string | number> = {
      position: index + 1,
      advisor: label,
      kind,
      order: detaches ? 'first' : Number.isFinite(order) ? order : String(order),
      reason: advisor ? reasonsFor(advisor.tree, shape, method).join(' and ') : `it is annotated with ${label}`,
    };
    if (advisor) Object.assign(details, { aspect: advisor.aspect.beanName, pointcut: print(advisor.tree) });
    return { topic: 'advice', member: String(method.key), summary: label, details };
  });
}
