import { checkValue, FINITE_NUMBER, HeddleError } from '@heddle/internal';
import type { BeanOptions, BeanSettings } from '../beans/bean-options';
import type { Dependency } from '../beans/dependency';
import { type BeanKey, type Class, describeKey, isClass, type Token } from '../beans/keys';
import type { Arguments, Constructible } from '../beans/type-checks';
import type { PrototypeSupplier } from '../creation/prototype-compiler';
import { contextClosed } from '../errors/context-closed';
import { inspect } from '../inspection/inspect';
import type { Inspection } from '../inspection/inspection';
import { type BeanContainer, beanContainer } from '../inversify/bean-container';
import { loadInversifySupport } from '../inversify/inversify-plan';
import { type BeanNode, rankOf } from '../wiring/bean-node';
import { ContextPlanner } from './context-planner';
import { isBeanType, isTypeArgument, requireType } from './required-type';
import { type ContextServices, createServices } from './services';
import { checkSettings, type ContextSettings } from './settings';
import { closeOnSignals, wasSignalled } from './signals';
import { type ContextState, ContextStateMachine } from './state-machine';

/** The options of a context. One that is unknown or of the wrong type is refused with `INVALID_OPTION`. */
export interface ContextOptions extends ContextSettings {
  /**
   * Supplies the beans and configuration that this context lacks, and hears its application events. It must be
   * refreshed first, and closes its children before itself.
   */
  readonly parent?: ApplicationContext;
}

/** A bean that has been looked up before: a singleton, or the supplier of a prototype. */
interface CachedLookup {
  readonly bean: unknown;
  readonly supplier: PrototypeSupplier | undefined;
}

/**
 * Holds an application's beans: checks their wiring, creates and starts them, and stops and destroys them in order.
 * It can be injected. Its operations run one at a time in the order called, and hooks and listeners may call them too.
 */
export class ApplicationContext {
  /** The beans as inversify bindings. Usable from the refresh until the context has closed. */
  readonly container: BeanContainer;
  readonly #services: ContextServices;
  readonly #planner: ContextPlanner;
  readonly #stateMachine: ContextStateMachine;
  readonly #lookups = new Map<BeanKey, CachedLookup>();
  #hasWarnedOfType = false;

  constructor(options: ContextOptions = {}) {
    const parent = (options as ContextOptions | null)?.parent;
    checkSettings(options, parent === undefined || parent instanceof ApplicationContext);
    this.#services = createServices(options, parent && parent.#services);
    this.#planner = new ContextPlanner(this, options, this.#services, parent && parent.#planner);
    this.#stateMachine = new ContextStateMachine(
      this.#services,
      this.#planner,
      parent && parent.#stateMachine,
      options.concurrentStartup ?? false,
    );
    this.#stateMachine.onClosed.add(() => this.#lookups.clear());
    this.#services.beanFactory.onSingleton = () => {
      if (this.#lookups.size > 0) this.#lookups.clear();
    };
    this.#services.beanFactory.initializer.ownership.add(this);
    this.container = beanContainer(() => {
      this.#stateMachine.requireOpen('use the container');
      return { container: this.#planner.bridge.moduleContainer(7).raw, registry: this.#planner.plan.registry };
    });
  }

  /**
   * Creates and refreshes a context that closes on SIGTERM and SIGINT, after which the process exits with 0, or with 1
   * if a hook failed. A second signal, over half a second later, exits at once. After a signal during start-up the promise never settles.
   */
  static async run(options?: ContextOptions): Promise<ApplicationContext> {
    const context = new this(options);
    context.#stateMachine.onClosed.add(
      closeOnSignals({ close: () => context.close(), logger: context.#services.logger }),
    );
    try {
      await context.refresh();
    } catch (error) {
      if (!wasSignalled() || (error as HeddleError).code !== 'CONTEXT_CLOSED') throw error;
      await new Promise(() => {});
    }
    return context;
  }

  /** Where the context is in its life. */
  get state(): ContextState {
    return this.#stateMachine.state;
  }

  /** Adds a bean that `factory` makes, before the refresh. Faults in the options are reported with the wiring. */
  registerBean<T, const I extends readonly Dependency[] = []>(
    options: BeanSettings<T> & {
      readonly type?: Class<T>;
      readonly inject?: I;
      readonly factory: (...dependencies: Arguments<I>) => T | Promise<T>;
    },
  ): this;
  /** Adds a bean that is constructed from `type`, whose decorators apply. One class may back several beans. */
  registerBean<C extends Class, const I extends readonly Dependency[] = Dependency[]>(
    options: BeanSettings<InstanceType<C>> & {
      readonly type: C & NoInfer<Constructible<C, I, []>>;
      readonly inject?: I;
      readonly factory?: undefined;
    },
  ): this;
  /** Adds a bean whose options were put together elsewhere, and so cannot be checked by the compiler. */
  registerBean<O extends BeanOptions>(
    options: O &
      NoInfer<
        Required<BeanOptions> extends Required<O> ? (keyof BeanOptions extends keyof O ? unknown : never) : never
      >,
  ): this;
  registerBean(options: BeanOptions): this {
    this.#stateMachine.requireNew('register a bean');
    this.#planner.registered.push(options);
    return this;
  }

  /**
   * Checks the whole graph, creates the eager singletons and starts those that start automatically. On any failure it
   * stops what had started, destroys what was created, and rejects; the context is then closed. It works once.
   */
  refresh(): Promise<void> {
    return this.#stateMachine.refresh();
  }

  /** The one bean for a key, usually a name. Throws `WRONG_BEAN_TYPE` unless it is of `type`, or provides it. */
  getBean<T>(key: BeanKey, type: Class<T> | Token<T>): T;
  /** The one bean for a class, token or name. Throws `ASYNC_CREATION` if it would have to wait for its creation. */
  getBean<T>(key: BeanKey<T>): T;
  getBean(key: BeanKey, type?: unknown, collection?: unknown): unknown {
    if (isTypeArgument(type, collection)) return this.#checkType(key, this.getBean(key), type);
    const cached = this.#lookups.get(key);
    if (cached === undefined) return this.#lookUp(key);
    return cached.supplier === undefined ? cached.bean : cached.supplier.make();
  }

  /** Like `getBean` with a type, but it waits. */
  getBeanAsync<T>(key: BeanKey, type: Class<T> | Token<T>): Promise<T>;
  /** Like `getBean`, but it waits. Concurrent calls share one creation of a singleton, and a failure is not kept. */
  getBeanAsync<T>(key: BeanKey<T>): Promise<T>;
  async getBeanAsync(key: BeanKey, type?: unknown, collection?: unknown): Promise<unknown> {
    const bean = this.#isOwnKey(key) ? this : await this.#services.beanFactory.getSoonest(this.#use(key));
    return isTypeArgument(type, collection) ? this.#checkType(key, bean, type) : bean;
  }

  /** Every bean for a key by `order`, a parent's included. Empty if there is none. */
  getBeans<T>(key: BeanKey<T>): T[] {
    const { beanFactory } = this.#services;
    this.#stateMachine.requireOpen('get beans');
    return this.#planner.findAll(key).map((node) => (beanFactory.recordUse(node), beanFactory.get(node) as T));
  }

  /**
   * A new inversify container of the given class, of version 6, 7 or 8, for a library that binds at run time. Every bean
   * resolves through it. What is bound in it hides a bean of the same id, and is not advised, started or destroyed.
   */
  createContainer<C extends object, O>(type: new (options?: O) => C, options?: Omit<NonNullable<O>, 'parent'>): C {
    this.#stateMachine.requireOpen('create a container');
    return loadInversifySupport().createContainer(this.#planner.bridge, type, options) as C;
  }

  /**
   * Starts every lifecycle bean that is not running, whatever its `autoStartup`; or one bean, after its dependencies.
   */
  start(bean?: BeanKey): Promise<void> {
    return this.#stateMachine.start(bean);
  }

  /**
   * Stops every lifecycle bean; or one bean, after its dependents. If hooks throw, the rest run, then `ShutdownError`.
   */
  stop(bean?: BeanKey): Promise<void> {
    return this.#stateMachine.stop(bean);
  }

  /** Stops the running beans that are `pauseable`, and no others. */
  pause(): Promise<void> {
    return this.#stateMachine.pause();
  }

  /** Starts the beans that `pause()` stopped. `pauseable` beans that are running are stopped and started again. */
  restart(): Promise<void> {
    return this.#stateMachine.restart();
  }

  /**
   * Aborts any start in progress, then stops and destroys every bean. If hooks throw, the rest run and it rejects with
   * `ShutdownError`. It may be called again. From a hook or an event listener that the context is waiting for, it
   * resolves at once and the shutdown follows.
   */
  close(): Promise<void> {
    return this.#stateMachine.close();
  }

  /** Closes the context at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /**
   * Calls the listeners for the event's class in order, then the parent's, and rejects at the first that fails. While
   * the refresh is still creating beans it resolves at once, and the event is delivered before any bean starts.
   */
  async publish(event: object): Promise<void> {
    this.#stateMachine.requireOpen('publish an event');
    if (typeof event !== 'object' || event === null)
      throw new HeddleError('INVALID_OPTION', 'An event must be an instance of a class.');
    await this.#services.events.publish(event);
  }

  /** Listens like an `@EventListener` method, from before the refresh if need be. Returns what unsubscribes. */
  subscribe<E>(type: Class<E>, listener: (event: E) => unknown, options?: { readonly order?: number }): () => void {
    if (!isClass(type) || typeof listener !== 'function')
      throw new HeddleError('INVALID_OPTION', 'subscribe() takes an event class and a function.');
    if (options?.order !== undefined) checkValue('subscribe', 'order', options.order, FINITE_NUMBER);
    if (this.state === 'closed') throw contextClosed('subscribe');
    const { events, beanFactory } = this.#services;
    const unsubscribe = events.add([
      { type, order: rankOf(options?.order), bean: undefined, call: ({ event }) => listener(event as E) },
    ]);
    if (events.isTimed) beanFactory.prototypes.invalidate();
    return unsubscribe;
  }

  /**
   * Runs `work` in a new instance of a contextual scope, such as `request`, and then destroys that instance's beans.
   */
  async runInScope<T>(scope: string, work: () => T | Promise<T>): Promise<T> {
    this.#stateMachine.requireOpen('enter a scope');
    if (typeof work !== 'function')
      throw new HeddleError('INVALID_OPTION', 'runInScope() takes the name of a scope and a function.');
    return this.#services.scopes.run(scope, work);
  }

  /** Destroys the beans of one instance of a custom scope. The next use of that id begins a new instance. */
  async endScope(scope: string, id: unknown): Promise<void> {
    this.#stateMachine.requireOpen('end a scope');
    await this.#services.scopes.end(scope, id);
  }

  /** Describes the application, in any state and without creating a bean. Wiring problems are listed, not thrown. */
  async inspect(): Promise<Inspection> {
    const { beanFactory, order } = this.#services;
    return inspect(await this.#planner.current(), beanFactory.singletons, order);
  }

  #lookUp(key: BeanKey): unknown {
    if (this.#isOwnKey(key)) return this;
    const { beanFactory } = this.#services;
    const node = this.#use(key);
    const bean = beanFactory.get(node);
    // Nothing is cached while singletons are being created, since each look-up must then be recorded as a dependency.
    const isSettled = this.#stateMachine.refreshed && !beanFactory.singletons.isCreating;
    if (isSettled && (node.isSingleton ? beanFactory.existing(node) === bean : node.isPrototype)) {
      this.#lookups.set(
        key,
        node.isSingleton
          ? { bean, supplier: undefined }
          : { bean: undefined, supplier: beanFactory.prototypes.supplierOf(node) },
      );
    }
    return bean;
  }

  #checkType(key: BeanKey, bean: unknown, type: unknown): unknown {
    if (isBeanType(type)) requireType(bean, type, this.#isOwnKey(key) ? undefined : this.#planner.find(key));
    else if (!this.#hasWarnedOfType) {
      this.#hasWarnedOfType = true;
      this.#services.logger.warn(
        `getBean ignores its second argument for ${describeKey(key)}, as it is no class or token.`,
      );
    }
    return bean;
  }

  #use(key: BeanKey): BeanNode {
    this.#stateMachine.requireOpen('get a bean');
    const node = this.#planner.find(key);
    this.#services.beanFactory.recordUse(node);
    return node;
  }

  #isOwnKey(key: BeanKey): boolean {
    return (key === ApplicationContext || key === this.constructor) && this.state !== 'closed';
  }
}
