import { ignore, isPromise, isThenable } from '@heddle/internal';
import type { Hook } from '../definitions/bean-options';
import { EMPTY_MODEL } from '../definitions/class-model';
import type { EventBus } from '../events/event-bus';
import { type BeanLoggerAware, type BeanNameAware, isAware } from '../extension/aware';
import { type BeanPostProcessor, POST_PROCESSING } from '../extension/post-processor';
import { withFields } from '../logging/log-fields';
import type { Logger } from '../logging/logger';
import { Activity, type CallTracker } from '../support/activity';
import { isObject, methodOf } from '../support/members';
import type { Routine } from '../support/trampoline';
import { type Node, rankOf } from '../wiring/node';
import { link } from '../wiring/ordering';
import type { Custody } from './custody';
import { creationFailed, needsAsync, unusable } from './failures';
import { productModel } from './product-model';
import type { Run } from './run';
import { Claim, type Created, type Store } from './store';

type Step = (typeof POST_PROCESSING)[number];

/** The steps that make one instance from dependencies that exist: construct, inject, initialise. */
export class Assembly {
  private postProcessors: readonly { readonly node: Node; readonly processor: BeanPostProcessor }[] = [];
  /** Transients that inversify made and the context has set up, which an alias or a dynamic value may pass on. */
  readonly adopted = new WeakSet<object>();

  constructor(
    private readonly calls: CallTracker<Node>,
    private readonly events: EventBus,
    private readonly logger: Logger,
    /** Instances that some bean of this context or its relatives already looks after. */
    readonly managed: Custody,
  ) {}

  /** They run by `order`, even where one had to be created first because another needs it. */
  addPostProcessor(node: Node, processor: BeanPostProcessor): void {
    this.postProcessors = [...this.postProcessors, { node, processor }].sort(
      (a, b) => rankOf(a.node.definition.order) - rankOf(b.node.definition.order),
    );
  }

  /** Gives a routine only if it has to wait for a factory, since most beans are made sooner than a generator is. */
  construct(node: Node, args: unknown[], run: Run): Created | Routine<Created> {
    const stopTiming = this.events.time(node.name, 'construct');
    let result: unknown;
    try {
      result = this.instantiate(node, args, run);
    } catch (error) {
      stopTiming?.();
      throw error;
    }
    return this.receive(node, result, args, run, stopTiming);
  }

  /** Takes on what a constructor or a factory gave, or what the factory's promise gives. */
  receive(node: Node, result: unknown, args: unknown[], run: Run, stopTiming?: () => void): Created | Routine<Created> {
    if (!node.definition.exactType && (isPromise(result) || this.rivalFor(result, run)))
      return this.awaitProduct(node, result, args, run, stopTiming);
    stopTiming?.();
    return this.accept(node, result, args, run);
  }

  private instantiate(node: Node, args: unknown[], run: Run): unknown {
    const { factory, type } = node.definition;
    try {
      if (factory) return this.call(node, run, () => factory(...args), isPromise);
      return this.calls.callSync(new Activity(run.activity, node), () => Reflect.construct(type!, args) as unknown);
    } catch (error) {
      throw creationFailed(node, factory ? 'its factory' : 'its constructor', error);
    }
  }

  private *awaitProduct(
    node: Node,
    result: unknown,
    args: unknown[],
    run: Run,
    stopTiming?: () => void,
  ): Routine<Created> {
    let product: unknown;
    try {
      product = isPromise(result) ? yield result : result;
    } catch (error) {
      throw creationFailed(node, 'its factory', error);
    } finally {
      stopTiming?.();
    }
    for (let rival; (rival = this.rivalFor(product, run));) {
      if (run.sync) throw needsAsync(node);
      run.activity?.waitFor(rival);
      yield rival.settled().catch(ignore);
    }
    return this.accept(node, product, args, run);
  }

  /** Another creation that is setting the same object up, unless that one is waiting for this. */
  private rivalFor(product: unknown, run: Run): Claim | undefined {
    const claim = isObject(product) ? this.managed.claimOn(product) : undefined;
    return claim && !run.activity?.holdsUp(claim) ? claim : undefined;
  }

  /** Takes a new instance on, before its members are injected. */
  accept(node: Node, target: unknown, args: readonly unknown[], { activity }: Run): Created {
    const { exactType, model, double, bound } = node.definition;
    if (target === undefined && !double && !bound) throw unusable(node, 'its factory returned undefined');
    const keeper = !exactType && isObject(target) ? this.managed.keeperOf(target) : undefined;
    const owned = keeper === undefined;
    // The object starts and stops under its first name, so the users of this one have to be ordered against that.
    if (keeper?.node?.isSingleton && !node.dependencies.includes(keeper.node)) link(node, keeper.node);
    if (owned && (!exactType || node.cycle) && !node.isPrototype && isObject(target) && activity instanceof Claim)
      this.managed.reserve(target, node, activity);
    const fresh = exactType || (owned && !(isObject(target) && (args.includes(target) || this.adopted.has(target))));
    const created = {
      node,
      target,
      bean: target,
      owned,
      fresh,
      destroyed: false,
      model: exactType ? model : fresh ? productModel(node, target) : EMPTY_MODEL,
    };
    if (fresh) this.intercept(created, 'constructed');
    return created;
  }

  inject({ node, target, fresh }: Created, values: readonly unknown[], members = node.members): void {
    if (!fresh || members.length === 0) return;
    members.forEach(({ point, injection }, index) => {
      if (injection.kind === 'constant' && injection.absent) return;
      try {
        point.assign(target, values[index]);
      } catch (error) {
        throw creationFailed(node, `injecting its ${point.site}`, error);
      }
    });
  }

  /** Whether `initialize` has nothing to do but record the instance. */
  isPlain({ node, target, model }: Created): boolean {
    const hasHooks = model.initMethods.length > 0 || node.definition.init !== undefined || node.interceptors.length > 0;
    return !hasHooks && this.postProcessors.length === 0 && !(isObject(target) && isAware(target));
  }

  /** From the moment its init hooks have succeeded, the instance is in `store` to be destroyed. Gives a routine if there are hooks to run. */
  initialize(created: Created, run: Run, store: Store | undefined): Routine<void> | undefined {
    return this.isPlain(created) ? void this.record(created, store) : this.runHooks(created, run, store);
  }

  private *runHooks(created: Created, run: Run, store: Store | undefined): Routine<void> {
    const { node, target, model, fresh } = created;
    const stopTiming = this.events.time(node.name, 'init');
    try {
      if (fresh) this.introduce(created);
      if (fresh) yield* this.postProcess(created, 'postProcessBeforeInitialization', run);
      for (const hook of hooksOf(model.initMethods, node.definition.init)) {
        const what = typeof hook === 'function' ? 'its init hook' : `its init method ${String(hook)}()`;
        if (typeof hook !== 'function' && !methodOf(target, hook)) throw unusable(node, `${what} does not exist`);
        yield* this.invoke(node, run, what, () => callHook(hook, target), isThenable);
      }
      this.record(created, store);
      if (fresh) yield* this.postProcess(created, 'postProcessAfterInitialization', run);
      if (fresh) this.intercept(created, 'initialized');
    } finally {
      stopTiming?.();
    }
  }

  private record(created: Created, store: Store | undefined): void {
    if (!store) return;
    const { node, target } = created;
    const { destroy } = node.definition;
    store.finished.push(created);
    if (isObject(target)) this.managed.add(target, created);
    if (destroy !== undefined && typeof destroy !== 'function' && !methodOf(target, destroy)) {
      throw unusable(node, `its destroy method ${String(destroy)}() does not exist`);
    }
  }

  private introduce({ node, target }: Created): void {
    const bean = target as Partial<BeanNameAware & BeanLoggerAware> | null | undefined;
    try {
      if (methodOf(bean, 'setBeanName')) bean!.setBeanName!(node.name);
      if (methodOf(bean, 'setBeanLogger')) bean!.setBeanLogger!(withFields(this.logger, { bean: node.name }));
    } catch (error) {
      throw creationFailed(node, 'telling it its name or logger', error);
    }
  }

  private *postProcess(created: Created, step: Step, run: Run): Routine<void> {
    const { node } = created;
    for (const {
      node: { name },
      processor,
    } of this.postProcessors) {
      if (!processor[step]) continue;
      const what = `the post-processor ${name}`;
      const result = yield* this.invoke(node, run, what, () => processor[step]!(created.bean, node.name), isPromise);
      if (result === undefined || result === null || result === created.bean) continue;
      if (node.cycle)
        throw unusable(node, `${what} replaced it, but the other beans of its field cycle already hold the original`);
      created.bean = result;
      if (isObject(result) && !node.isPrototype) this.managed.add(result, created);
    }
  }

  private intercept({ node, target }: Created, step: 'constructed' | 'initialized'): void {
    for (const { by, interceptor } of node.interceptors) {
      try {
        interceptor[step]?.(target);
      } catch (error) {
        throw creationFailed(node, `the extension ${by?.name}`, error);
      }
    }
  }

  private *invoke(node: Node, run: Run, what: string, code: () => unknown, isPending: typeof isThenable): Routine {
    try {
      const result = this.call(node, run, code, isPending);
      return isPending(result) ? yield Promise.resolve(result) : result;
    } catch (error) {
      throw creationFailed(node, what, error);
    }
  }

  /** Code is followed across awaits only if it holds something up, since following it has a price. */
  private call(node: Node, run: Run, code: () => unknown, isPending: typeof isThenable): unknown {
    const call = new Activity(run.activity, node);
    return run.sync || !run.activity ? this.calls.callSync(call, code) : this.calls.call(call, code, isPending);
  }
}

/** The decorated methods, then the option's hook unless it names one of them. */
export function hooksOf(
  methods: readonly (string | symbol)[],
  option: Hook<never> | undefined,
): readonly Hook<never>[] {
  return option === undefined || (methods as readonly unknown[]).includes(option) ? methods : [...methods, option];
}

export function callHook(hook: Hook<never>, target: unknown): unknown {
  return typeof hook === 'function' ? hook(target as never) : methodOf(target, hook)!.call(target);
}
