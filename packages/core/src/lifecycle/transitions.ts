import { ignore, isPromise } from '@heddle/internal';
import type { EventBus } from '../events/event-bus';
import { Activity, type CallTracker } from '../support/activity';
import type { Node } from '../wiring/node';
import type { Participant } from './participants';

/** The start and stop hooks that are running. A bean is never in two at once, whichever operations overlap. */
export class Transitions {
  private readonly running = new Map<
    Node,
    { readonly call: Activity; readonly over: Promise<void>; readonly signal: AbortSignal }
  >();

  constructor(
    private readonly calls: CallTracker<Node>,
    private readonly events: EventBus,
  ) {}

  has(node: Node): boolean {
    return this.running.has(node);
  }

  /** The end of the hook that `node` is in, unless it is in none or that hook is waiting for `operation`. */
  endOf(node: Node, operation: Activity): Promise<void> | undefined {
    const transition = this.running.get(node);
    if (!transition || operation.holdsUp(transition.call)) return undefined;
    operation.waitFor(transition.call);
    return transition.over;
  }

  /** Calls the hook at once. It gives a promise only if the hook does. */
  begin(
    { node, bean }: Participant,
    step: 'start' | 'stop',
    operation: Activity,
    signal: AbortSignal,
  ): Promise<unknown> | undefined {
    const call = new Activity<Node>(operation);
    const stopTiming = this.events.time(node.name, step);
    let settle = ignore;
    const transition = { call, signal, over: new Promise<void>((resolve) => (settle = resolve)) };
    const end = (): void => {
      if (this.running.get(node) === transition) this.running.delete(node);
      stopTiming?.();
      settle();
    };
    this.running.set(node, transition);
    let result: unknown;
    try {
      result = this.calls.call(call, () => bean[step](signal));
    } finally {
      if (!isPromise(result)) end();
    }
    return isPromise(result) ? result.finally(end) : undefined;
  }

  /** Stops waiting for the hooks that were given `signal`, and names their beans. */
  abandon(signal: AbortSignal): string[] {
    const nodes = [...this.running].filter(([, transition]) => transition.signal === signal).map(([node]) => node);
    for (const node of nodes) this.forget(node);
    return nodes.map((node) => node.name);
  }

  forget(node: Node): void {
    this.running.delete(node);
  }
}
