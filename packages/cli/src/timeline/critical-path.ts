import type { BeanTimingEvent, Inspection } from '@heddle/core';

/** A chain of beans, each needing the next. */
interface DependencyChain {
  readonly bean: string;
  readonly duration: number;
  readonly rest: DependencyChain | undefined;
}

/**
 * Creation, each phase of starting or stopping, and destruction follow one another, and within each a bean waits only
 * along its dependencies. So the critical path is the longest chain of dependencies in each of these stages.
 */
export function criticalSteps(events: readonly BeanTimingEvent[], { beans }: Inspection): Set<BeanTimingEvent> {
  const needs = new Map(
    beans.map(({ name, dependencies }) => [
      name,
      dependencies.filter(({ kind, inherited }) => kind !== 'deferred' && !inherited).map(({ bean }) => bean),
    ]),
  );
  const order = dependenciesFirst(needs);
  const phases = actualPhases(beans, needs, order);
  const stages = new Map<string, BeanTimingEvent[]>();
  for (const event of slowestInstances(events)) {
    const { step, bean } = event;
    const stage =
      step === 'start' || step === 'stop' ? `${step} ${phases[step].get(bean)}` : step === 'destroy' ? step : 'create';
    if (!stages.has(stage)) stages.set(stage, []);
    stages.get(stage)!.push(event);
  }
  return new Set([...stages.values()].flatMap((stage) => onLongestChain(stage, needs, order)));
}

/** The instances of a prototype do not wait for each other, so only the slowest of each step counts. */
function slowestInstances(events: readonly BeanTimingEvent[]): Iterable<BeanTimingEvent> {
  const slowest = new Map<string, BeanTimingEvent>();
  for (const event of events) {
    const key = `${event.step} ${event.bean}`;
    if (event.duration > (slowest.get(key)?.duration ?? -1)) slowest.set(key, event);
  }
  return slowest.values();
}

/** A bean starts in the earliest phase of those that need it, and stops in the latest phase of those it needs. */
function actualPhases(
  beans: Inspection['beans'],
  needs: Map<string, string[]>,
  order: Set<string>,
): Record<'start' | 'stop', Map<string, number>> {
  const start = new Map(
    beans.map(({ name, lifecycle }) => [name, lifecycle?.autoStartup ? lifecycle.phase : Infinity]),
  );
  const stop = new Map(beans.map(({ name, lifecycle }) => [name, lifecycle?.phase ?? -Infinity]));
  const links = [...order].flatMap((bean) => (needs.get(bean) ?? []).map((need) => [bean, need] as const));
  for (const [bean, need] of links) stop.set(bean, Math.max(stop.get(bean)!, stop.get(need) ?? -Infinity));
  for (const [bean, need] of links.reverse()) start.set(need, Math.min(start.get(need) ?? Infinity, start.get(bean)!));
  return { start, stop };
}

function onLongestChain(
  events: BeanTimingEvent[],
  needs: Map<string, string[]>,
  order: Set<string>,
): BeanTimingEvent[] {
  const durations = new Map<string, number>();
  for (const { bean, duration } of events) durations.set(bean, (durations.get(bean) ?? 0) + duration);
  const chains = new Map<string, DependencyChain>();
  for (const bean of order) {
    const rest = longest((needs.get(bean) ?? []).flatMap((need) => chains.get(need) ?? []));
    chains.set(bean, { bean, rest, duration: (durations.get(bean) ?? 0) + (rest?.duration ?? 0) });
  }
  const members = new Set<string>();
  for (let chain = longest(chains.values()); chain; chain = chain.rest) members.add(chain.bean);
  return events.filter(({ bean }) => members.has(bean));
}

function longest(chains: Iterable<DependencyChain>): DependencyChain | undefined {
  let best: DependencyChain | undefined;
  for (const chain of chains) if (!best || chain.duration > best.duration) best = chain;
  return best;
}

/** Sorts the beans topologically, cutting any cycle. It does not recurse, since a chain may be thousands long. */
function dependenciesFirst(needs: Map<string, string[]>): Set<string> {
  const [entered, order] = [new Set<string>(), new Set<string>()];
  const stack = [...needs.keys()].map((bean) => ({ bean, leaving: false }));
  for (let visit; (visit = stack.pop());) {
    const { bean, leaving } = visit;
    if (leaving) order.add(bean);
    if (entered.has(bean)) continue;
    entered.add(bean);
    stack.push({ bean, leaving: true });
    for (const need of needs.get(bean) ?? []) stack.push({ bean: need, leaving: false });
  }
  return order;
}
