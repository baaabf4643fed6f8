import { ignore, isPromise } from '@heddle/internal';
import type { EventBus } from '../events/event-bus';
import { Activity, type CallTracker } from '../support/activity';
import type { BeanNode } from '../wiring/bean-node';
import type { LifecycleBean } from './lifecycle-beans';

/** The start and stop hooks that are running. A bean is never in two at once, whichever operations overlap. */
export class RunningHooks {
  private readonly running = new Map<
    BeanNode,
    { readonly call: Activity; readonly over: Promise<void>; readonly signal: AbortSignal }
  >();

  constructor(
    private readonly calls: CallTracker<BeanNode>,
    private readonly events: EventBus,
  ) {}

  has(node: BeanNode): boolean {
    return this.running.has(node);
  }

  /** Resolves when the running hook of `node` ends. Undefined if none runs, or if it is waiting for `operation`. */
  endOf(node: BeanNode, operation: Activity): Promise<void> | undefined {
    const hook = this.running.get(node);
    if (!hook || operation.blocks(hook.call)) return undefined;
    operation.waitFor(hook.call);
    return hook.over;
  }

  /** Calls the hook at once. It gives a promise only if the hook does. */
  begin(
    { node, bean }: LifecycleBean,
    step: 'start' | 'stop',
    operation: Activity,
    signal: AbortSignal,
  ): Promise<unknown> | undefined {
    const call = new Activity<BeanNode>(operation);
    const stopTiming = this.events.time(node.name, step);
    let settle = ignore;
    const hook = { call, signal, over: new Promise<void>((resolve) => (settle = resolve)) };
    const end = (): void => {
      if (this.running.get(node) === hook) this.running.delete(node);
      stopTiming?.();
      settle();
    };
    this.running.set(node, hook);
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
    const nodes = [...this.running].filter(([, hook]) => hook.signal === signal).map(([node]) => node);
    for (const node of nodes) this.forget(node);
    return nodes.map((node) => node.name);
  }

  forget(node: BeanNode): void {
    this.running.delete(node);
  }
}
