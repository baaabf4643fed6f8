import { ignore } from '@heddle/internal';
import type { Provider } from '../definitions/dependency';
import { contextClosed } from '../errors/context-closed';
import type { EventBus } from '../events/event-bus';
import { type BeanPostProcessor, POST_PROCESSING } from '../extension/post-processor';
import type { Logger } from '../logging/logger';
import type { Scopes } from '../scopes/scopes';
import type { CallTracker } from '../support/activity';
import { methodOf } from '../support/members';
import { type Routine, Trampoline } from '../support/trampoline';
import type { Instances } from '../wiring/instances';
import type { Injection, Node } from '../wiring/node';
import { link } from '../wiring/ordering';
import { Assembly } from './assembly';
import { Builder, type Workshop } from './builder';
import { Custody } from './custody';
import type { Destroyer } from './destroyer';
import { needsAsync } from './failures';
import { Prototypes } from './prototypes';
import type { Run } from './run';
import { type Created, Store } from './store';

export interface CreatorServices {
  readonly calls: CallTracker<Node>;
  readonly events: EventBus;
  readonly logger: Logger;
  readonly scopes: Scopes;
  readonly destroyer: Destroyer;
}

/** The way to the instances of one context, for callers that can wait and callers that cannot. */
export class Creator implements Instances, Workshop {
  readonly singletons = new Store();
  readonly assembly: Assembly;
  readonly prototypes: Prototypes;
  onSingleton = ignore;
  private readonly builder: Builder;

  constructor(
    private readonly services: CreatorServices,
    parent: Creator | undefined,
  ) {
    const { calls, events, logger } = services;
    this.assembly = new Assembly(calls, events, logger, parent?.assembly.managed ?? new Custody());
    this.builder = new Builder(this, parent?.builder);
    this.prototypes = new Prototypes({
      existing: (node) => (node.home as Creator).singletons.ready(node),
      providerOf: (injection) => this.providerOf(injection),
      create: (node) => this.create(node),
      finish: (node, result, args) => this.create(node, (run) => this.builder.finish(node, result, args, run)),
    });
  }

  get(node: Node): unknown {
    if (node.isPrototype) return this.prototypes.makerOf(node).make();
    const ready = this.singletons.ready(node);
    return ready ? ready.bean : this.create(node);
  }

  async getAsync(node: Node): Promise<unknown> {
    return await this.getSoonest(node);
  }

  /** The bean, or a promise of it if creation has to wait. */
  getSoonest(node: Node): unknown {
    const ready = this.singletons.ready(node);
    return ready ? ready.bean : this.drive((run) => this.builder.obtain(node, run));
  }

  /** Like `getSoonest`, for a prototype that inversify has constructed. */
  adopt(node: Node, target: unknown): unknown {
    return this.drive((run) => this.builder.adopt(node, target, run));
  }

  /** Creates singletons one after the other. It gives a promise only if it has to wait. */
  createAll(nodes: readonly Node[], within: Pick<Run, 'activity' | 'check'>): unknown {
    const { builder, singletons } = this;
    return this.drive(function* (run) {
      for (const node of nodes) if (!singletons.ready(node)) yield builder.obtain(node, run);
    }, within);
  }

  existing(node: Node): unknown {
    return (node.home as Creator).singletons.ready(node)?.bean;
  }

  hasDestroyed(node: Node): boolean {
    return this.singletons.ready(node)?.destroyed ?? false;
  }

  noteUse(node: Node): void {
    const user = this.services.calls.current()?.subject;
    if (user && !user.dependencies.includes(node)) link(user, node);
  }

  storeOf(node: Node): Store | undefined {
    if (node.isSingleton) return this.singletons;
    if (this.singletons.emptied) throw contextClosed(`create ${node.name}`);
    return node.isPrototype ? undefined : this.services.scopes.storeOf(node);
  }

  providerOf(injection: Injection): Provider<unknown> {
    const get = (part: Injection): unknown => {
      if (part.kind === 'bean') return this.get(part.node);
      if (part.kind === 'list') return part.items.map(get);
      return part.kind === 'constant' ? part.value : this.providerOf(part.inner);
    };
    const getAsync = async (part: Injection): Promise<unknown> => {
      if (part.kind !== 'list') return part.kind === 'bean' ? this.getSoonest(part.node) : get(part);
      const values: unknown[] = [];
      for (const item of part.items) values.push(await getAsync(item));
      return values;
    };
    const open = (): Injection => {
      if (this.singletons.emptied) throw contextClosed('use a provider');
      return injection;
    };
    return { get: () => get(open()), getAsync: async () => getAsync(open()) };
  }

  finished(created: Created, store: Store | undefined): void {
    const { node, bean } = created;
    if (!store) {
      if (!this.services.events.isTimed && this.assembly.isPlain(created)) this.prototypes.notePlain(created);
    } else if (store.emptied) {
      this.services.destroyer.destroyLate(store);
      throw contextClosed(`finish creating ${node.name}`);
    } else if (node.isSingleton && created.owned && POST_PROCESSING.some((step) => methodOf(bean, step))) {
      this.assembly.addPostProcessor(node, bean as BeanPostProcessor);
      this.prototypes.forget();
    }
  }

  private create(node: Node, routine = (run: Run): Routine => this.builder.obtain(node, run)): unknown {
    const { calls, logger } = this.services;
    const run: Run = { sync: true, activity: calls.current() };
    const trampoline = new Trampoline(routine(run));
    const rest = trampoline.run();
    if (!rest) return trampoline.result;
    // A hook has begun async work. Seeing it through keeps a singleton single, and gets it destroyed.
    run.sync = false;
    void rest
      .catch((error: unknown) => logger.warn(`Creating ${node.name} failed after its caller had left`, { error }))
      .finally(calls.span());
    throw needsAsync(node);
  }

  private drive(routine: (run: Run) => Routine, within?: Pick<Run, 'activity' | 'check'>): unknown {
    const { calls } = this.services;
    const trampoline = new Trampoline(routine({ sync: false, activity: calls.current(), ...within }));
    const endSpan = calls.span();
    let rest: Promise<void> | undefined;
    try {
      rest = trampoline.run();
    } finally {
      if (!rest) endSpan();
    }
    return rest ? rest.finally(endSpan).then(() => trampoline.result) : trampoline.result;
  }
}
