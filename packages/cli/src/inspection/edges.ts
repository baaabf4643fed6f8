import type { InspectedBean, InspectedDependency, Inspection } from '@heddle/core';

/** All the reasons for which one bean needs another. */
export interface BeanEdge {
  readonly from: string;
  readonly to: string;
  /** `injected` if any of the reasons is. */
  readonly kind: InspectedDependency['kind'];
  readonly sites: readonly string[];
  /** `to` belongs to a parent context. */
  readonly inherited: boolean;
}

/** A bean's dependencies without repeats, since an extension may declare the same one for each of several methods. */
export function needsOf({ dependencies }: InspectedBean): InspectedDependency[] {
  return [...new Map(dependencies.map((each) => [JSON.stringify(each), each])).values()];
}

export function edgesOf({ beans }: Inspection): BeanEdge[] {
  return beans.flatMap(({ name: from, dependencies }) => {
    const edges = new Map<string, BeanEdge>();
    for (const { bean: to, kind, site, inherited } of dependencies) {
      const key = `${inherited} ${to}`;
      const known = edges.get(key);
      const sites = [...new Set([...(known?.sites ?? []), site])];
      edges.set(key, { from, to, kind: known?.kind === 'injected' ? known.kind : kind, sites, inherited });
    }
    return [...edges.values()];
  });
}
