import { ignore, isThenable } from '@heddle/internal';
import type { Hook } from '../beans/bean-options';
import type { ShutdownFailure } from '../errors/shutdown-error';
import type { EventBus } from '../events/event-bus';
import type { Logger } from '../logging/logger';
import { Activity, type CallTracker } from '../support/activity';
import { postOrder } from '../support/graphs';
import { methodOf } from '../support/members';
import type { StopTimeout } from '../support/stop-timeout';
import type { BeanNode } from '../wiring/bean-node';
import type { BeanInstance, BeanStore } from './bean-store';
import type { DependencyOrder } from './dependency-order';
import { callHook, hookOption, hooksOf } from './hooks';

/** Runs destroy hooks, one at a time. A hook that throws or hangs never keeps the others from running. */
export class BeanDestroyer {
  constructor(
    private readonly calls: CallTracker<BeanNode>,
    private readonly events: EventBus,
    private readonly stopTimeout: StopTimeout,
    private readonly logger: Logger,
    private readonly order: DependencyOrder,
  ) {}

  /** Refuses new creations, and waits for those in progress so that their beans are destroyed in order. */
  async settle(store: BeanStore): Promise<void> {
    store.closed = true;
    if (!store.isCreating) return;
    const creations = store.pendingCreations();
    const names = creations.map(([node]) => node.name).join(', ');
    const endings = creations.map(([, creation]) => creation.settled().catch(ignore));
    await this.stopTimeout.waitFor(Promise.all(endings), `the creation of ${names}`);
  }

  /** Destroys singletons in reverse order of finishing, each after its dependents. */
  async destroySingletons(store: BeanStore, operation: Activity): Promise<ShutdownFailure[]> {
    const failures: ShutdownFailure[] = [];
    while (store.finished.length > 0) {
      const byNode = new Map<BeanNode, BeanInstance[]>();
      for (const created of store.finished.splice(0).reverse())
        byNode.set(created.node, [...(byNode.get(created.node) ?? []), created]);
      const ordered = postOrder(byNode.keys(), (node) => this.order.dependentsOf(node)).flatMap(
        (node) => byNode.get(node) ?? [],
      );
      failures.push(...(await this.destroy(ordered, operation)));
    }
    store.emptied = true;
    return failures;
  }

  /** Destroys the beans of one instance of a scope, in reverse order of finishing. */
  async destroyScope(store: BeanStore): Promise<ShutdownFailure[]> {
    await this.settle(store);
    store.emptied = true;
    return this.destroyInOrder(store.finished.splice(0), undefined);
  }

  /** Destroys scoped beans in reverse order of finishing, each after those that use it, through a provider too. */
  destroyInOrder(finished: readonly BeanInstance[], operation: Activity | undefined): Promise<ShutdownFailure[]> {
    const latestFirst = finished.map(({ node }) => node).reverse();
    const order = postOrder(latestFirst, (node) => this.order.dependentsOf(node).filter((user) => !user.isSingleton));
    const ordered = order.flatMap((node) => finished.filter((created) => created.node === node));
    return this.destroy(ordered, operation);
  }

  /** Destroys a bean whose creation finished after the others were destroyed. Nobody waits, so failures are logged. */
  destroyLate(store: BeanStore): void {
    void this.destroy(store.finished.splice(0).reverse(), undefined).then((failures) => this.log(failures));
  }

  log(failures: readonly ShutdownFailure[]): void {
    for (const { bean, step, error } of failures) this.logger.error(`The ${step} hook of ${bean} failed`, { error });
  }

  async destroy(instances: readonly BeanInstance[], operation: Activity | undefined): Promise<ShutdownFailure[]> {
    const failures: ShutdownFailure[] = [];
    for (const created of instances) {
      const { node, target } = created;
      const hooks = destroyHooks(created);
      const stopTiming = hooks.length > 0 ? this.events.time(node.name, 'destroy') : undefined;
      created.destroyed = true;
      for (const hook of hooks) {
        try {
          const code = (): unknown => callHook(hook, target);
          const result = operation ? this.calls.call(new Activity(operation), code) : code();
          if (isThenable(result)) await this.stopTimeout.waitFor(Promise.resolve(result), `${node.name} (destroy)`);
        } catch (error) {
          failures.push({ bean: node.name, step: 'destroy', error });
        }
      }
      stopTiming?.();
    }
    return failures;
  }
}

/** The `destroy` option takes the place of disposal, and a method that is both a hook and the disposer runs once. */
function destroyHooks(created: BeanInstance): readonly Hook<never>[] {
  const { node, target, model, owned } = created;
  const { double } = node.definition;
  const named = hookOption(created, 'destroy');
  // A method that does not exist has failed the creation already.
  const destroy = named === undefined || typeof named === 'function' || methodOf(target, named) ? named : undefined;
  const hooks = hooksOf(model.destroyMethods, destroy);
  if (destroy !== undefined || double || !owned) return hooks;
  const disposer = methodOf(target, Symbol.asyncDispose) ? Symbol.asyncDispose : Symbol.dispose;
  const dispose = methodOf(target, disposer);
  return dispose && !model.destroyMethods.some((name) => methodOf(target, name) === dispose)
    ? [...hooks, disposer]
    : hooks;
}
