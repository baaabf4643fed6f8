import type { interfaces } from 'inversify6';
import { isThenable } from '@heddle/internal';
import type { Class } from '../../beans/keys';
import {
  type BeanBinding,
  type BindingAdapter,
  type CachedValue,
  type ContainerAdapter,
  patch,
  type ResolutionOptions,
  type Undo,
} from './adapter';
import {
  type Activation6,
  Binding6,
  entriesOf,
  hierarchyOf,
  isSameBinding,
  type RawBinding6,
  type RawContainer6,
  removeEntry,
} from './binding-6';

/** Binds a bean through the public API alone. */
export function bindBeanIn6(container: object, { id, get, shared, accepts, original }: BeanBinding): void {
  const syntax = (container as interfaces.Container).bind(id as string).toDynamicValue(get);
  const constraint = ({ target }: interfaces.Request): boolean =>
    accepts({
      name: target.getNamedTag()?.value,
      tags: new Map(target.getCustomTags()?.map(({ key, value }) => [key, value])),
    });
  const scoped = shared ? syntax.inSingletonScope() : syntax.inTransientScope();
  scoped.when(original instanceof Binding6 ? original.raw.constraint : constraint);
}

/** A container of inversify 6. */
export class Container6 implements ContainerAdapter {
  readonly family = 6;
  readonly raw: RawContainer6;

  constructor(container: object) {
    this.raw = container as RawContainer6;
  }

  bindings(): Binding6[] {
    return bindingsIn(this.raw);
  }

  inheritedBindings(): BindingAdapter[] {
    const inherited = hierarchyOf(this.raw).slice(1).flatMap(bindingsIn);
    return inherited.filter(({ id, raw }) => this.bindingsOf(id).some((visible) => visible.raw === raw));
  }

  bindingsOf(id: unknown): Binding6[] {
    for (const container of hierarchyOf(this.raw)) {
      const bindings = entriesOf(container._bindingDictionary, id);
      if (bindings.length > 0) return bindings.map((raw) => new Binding6(raw, container));
    }
    return [];
  }

  autobind(type: Class): BindingAdapter | undefined {
    if (!this.raw.options.autoBindInjectable) return undefined;
    (this.raw as unknown as interfaces.Container).bind(type as never).toSelf();
    return this.bindingsOf(type).at(-1);
  }

  bindBean(bean: BeanBinding): BindingAdapter {
    bindBeanIn6(this.raw, bean);
    return this.bindingsOf(bean.id).at(-1)!;
  }

  afterActivations(id: unknown, step: (instance: unknown) => unknown): Undo | undefined {
    if (hierarchyOf(this.raw).every((container) => entriesOf(container._activations, id).length === 0))
      return undefined;
    const handler: Activation6 = (_, instance) => step(instance);
    this.raw._activations.add(id, handler);
    return () => removeEntry(this.raw._activations, id, handler);
  }

  /** inversify 6 plans each request anew and begins by asking each binding of the id once, so that answer is given. */
  resolve(binding: BindingAdapter, { finished }: ResolutionOptions): unknown {
    const rivals = this.bindingsOf(binding.id).map(({ raw }) => raw);
    const wanted = rivals.find((rival) => isSameBinding(rival, binding.raw as RawBinding6));
    const tag = wanted?.constraint.metaData;
    const undos = (wanted ? rivals : []).map((rival) => {
      const undo: Undo = patch(rival, { constraint: { value: () => (undo(), rival === wanted) } });
      return undo;
    });
    if (wanted && finished && binding.scope === 'Singleton' && !this.raw._middleware)
      undos.push(interruptAtPromise(wanted, finished));
    try {
      const request = { serviceIdentifier: binding.id, isMultiInject: false, avoidConstraints: false };
      const product = this.raw._get({ ...request, key: tag?.key, value: tag?.value });
      return isThenable(product) ? Promise.resolve(product) : product;
    } catch (error) {
      if (error !== PROMISE_CACHED) throw error;
      return Promise.resolve(finished!()!.value);
    } finally {
      for (const undo of undos) undo();
    }
  }

  forgetPlans(): void {
    // inversify 6 keeps none.
  }
}

const PROMISE_CACHED = new Error('The promise of the singleton is cached.');

/**
 * Once it has cached the promise of a singleton, inversify 6 awaits it in a function that nobody waits for, so that a
 * failure would end the process before the context could roll back. This ends the resolution just before that step.
 */
function interruptAtPromise(binding: RawBinding6, cached: () => CachedValue | undefined): Undo {
  const set = (): void => {
    if (isThenable(cached()?.value)) throw PROMISE_CACHED;
  };
  return patch(binding, { activated: { get: () => cached() !== undefined, set } });
}

/** A `bind(id)` that was never given a target is left out. */
function bindingsIn(container: RawContainer6): Binding6[] {
  const all = [...container._bindingDictionary.getMap().values()].flat().filter(({ type }) => type !== 'Invalid');
  return all.sort((a, b) => a.id - b.id).map((raw) => new Binding6(raw, container));
}
