import type * as Inversify from 'inversify';
import { ignore, isPromise } from '@heddle/internal';
import type { BeanFactory } from '../creation/bean-factory';
import type { BeanNode } from '../wiring/bean-node';
import type { Constraint, Request } from './constraints';
import { answersTo, type ModuleBeans } from './module-beans';
import type { Activation, Binding } from './recorder';
import { activationsOf, type Guard, inTurn, replay } from './replay';

type Id = Inversify.ServiceIdentifier;

/** Marks the context's own request for the raw product of one binding, which no other binding may answer. */
const RAW = 'heddle: raw binding';

/** What the latest piece of a resolution came to. */
type Outcome = { readonly binding: Binding; readonly instance: unknown } | { readonly error: unknown };

/**
 * The inversify container of a context, built at first use. Each bean is a binding that asks the context. A module's
 * binding is resolved by inversify, but a shared bean still goes through the context, which keeps and destroys it.
 */
export class Bridge {
  private built: Inversify.Container | undefined;
  private readonly rawRequests = new Map<Binding, Inversify.GetOptions>();
  private outcome: Outcome | undefined;

  constructor(
    private readonly plan: { readonly nodes: readonly BeanNode[]; readonly modules: ModuleBeans },
    private readonly beanFactory: BeanFactory,
    private readonly constants: ReadonlyMap<unknown, unknown>,
    private readonly parent: Bridge | undefined,
  ) {}

  /** @internal Keeps inversify's declarations, which older module resolution cannot load, out of ours. */
  get container(): Inversify.Container {
    return (this.built ??= this.build());
  }

  /** The product of a binding, or a promise of it if inversify has to wait. */
  resolve(binding: Binding): unknown {
    this.takeOutcome();
    const pending = this.container.getAsync(binding.id as Id, this.rawRequests.get(binding));
    // inversify has no call that is sync when it can be, so the code that it calls leaves word of how far it got.
    const outcome = this.takeOutcome();
    if (!outcome || ('binding' in outcome && outcome.binding !== binding)) return pending;
    pending.catch(ignore);
    if ('error' in outcome) throw outcome.error;
    return outcome.instance;
  }

  private takeOutcome(): Outcome | undefined {
    const { outcome } = this;
    this.outcome = undefined;
    return outcome;
  }

  /** Notes an error on its way out to inversify, and forgets one that the user's code has caught. */
  private readonly guard: Guard =
    (code) =>
    (...args) => {
      try {
        const result = code(...args);
        if (this.outcome && 'error' in this.outcome) this.outcome = undefined;
        return result;
      } catch (error) {
        this.outcome = { error };
        throw error;
      }
    };

  private build(): Inversify.Container {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- most of a cold start, and many programs never need it
    const { Container } = require('inversify') as typeof Inversify;
    const container = new Container({ parent: this.parent?.container });
    for (const [id, value] of this.constants) {
      container
        .bind(id as Id)
        .toConstantValue(value)
        .when(unlessRaw(({ name }) => name === undefined));
    }
    for (const node of this.plan.nodes) {
      const binding = this.plan.modules.bindings.get(node);
      if (binding) this.bindModuleBean(container, node, binding);
      else {
        const constraint: Constraint = ({ name }) => answersTo(node, name);
        for (const key of [node.name, ...node.definition.keys]) this.bindToContext(container, key, node, constraint);
      }
    }
    return container;
  }

  private bindToContext(
    container: Inversify.Container,
    id: unknown,
    node: BeanNode,
    constraint: Constraint | undefined,
  ): void {
    const obtain = (): unknown => {
      this.beanFactory.recordUse(node);
      const bean = this.beanFactory.getSoonest(node);
      // inversify's get() throws on a promise and drops it, which must not end the process if it rejects.
      if (isPromise(bean)) bean.catch(ignore);
      return bean;
    };
    container
      .bind(id as Id)
      .toDynamicValue(this.guard(obtain))
      .when(unlessRaw(constraint));
  }

  private bindModuleBean(container: Inversify.Container, node: BeanNode, binding: Binding): void {
    const handlers = activationsOf(binding, this.plan.modules.recorder.activations);
    const mark = Symbol(RAW);
    this.rawRequests.set(binding, rawRequest(binding, mark));
    const capture: Activation = (_, instance) => (this.outcome = { binding, instance }).instance;
    replay(container, binding, this.guard)
      .when((request) => request.name === mark || request.tags.has(mark))
      .onActivation(this.guard(inTurn([...handlers, capture])));
    if (!node.isPrototype) return this.bindToContext(container, binding.id, node, binding.when?.constraint);

    // inversify makes a transient itself, so that its request scope and constraints on ancestors keep their meaning.
    const adopt: Activation = (_, instance) => (
      this.beanFactory.recordUse(node),
      this.beanFactory.adopt(node, instance)
    );
    const direct = replay(container, binding, this.guard);
    (binding.scope === 'Request' ? direct.inRequestScope() : direct)
      .when(unlessRaw(binding.when?.constraint))
      .onActivation(this.guard(inTurn(binding.target.kind === 'alias' ? handlers : [...handlers, adopt])));
  }
}

/** It keeps the binding's own name or tag, which `whenParentNamed` and `whenParentTagged` further down look at. */
function rawRequest({ when }: Binding, mark: symbol): Inversify.GetOptions {
  const [key, value] = (when?.args ?? []) as [string?, unknown?];
  if (when?.method === 'whenTagged') return { name: mark, tag: { key: key!, value } };
  return { name: when?.method === 'whenNamed' ? key : undefined, tag: { key: mark, value: true } };
}

function isRaw({ name, tags }: Request): boolean {
  return [name, ...tags.keys()].some((key) => typeof key === 'symbol' && key.description === RAW);
}

function unlessRaw(constraint: Constraint | undefined): Constraint {
  return (request) => !isRaw(request) && (constraint?.(request) ?? true);
}
