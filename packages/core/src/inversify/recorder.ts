import type { BeanKey, Class } from '../beans/keys';
import { type BindingScope, metadataOf } from './class-metadata';
import { type Constraint, constraintBuilders, rootRequest } from './constraints';

/** A `ContainerModule` of inversify 7 or 8. */
export interface InversifyModule {
  load(options: never): void | Promise<void>;
}

export type Activation = (context: unknown, instance: unknown) => unknown;
export type Deactivation = (instance: unknown) => unknown;

export type Target =
  | { readonly kind: 'class'; readonly type: Class }
  | { readonly kind: 'constant'; readonly value: unknown }
  | { readonly kind: 'dynamic'; readonly build: (context: unknown) => unknown }
  | {
      readonly kind: 'resolved' | 'alias';
      readonly factory: (...args: unknown[]) => unknown;
      readonly inject: readonly unknown[];
    };

/** One binding, as a module declared it. */
export interface Binding {
  readonly id: BeanKey;
  readonly target: Target;
  readonly origin: string;
  scope: BindingScope;
  /** The `when...` call, if there was one. */
  when?: { readonly method: string; readonly args: readonly unknown[]; readonly constraint: Constraint };
  onActivation?: Activation;
  onDeactivation?: Deactivation;
}

/**
 * Stands in for a container while modules load, so that planning sees every binding before anything is resolved. It
 * speaks the module API of both inversify 7 and 8.
 */
export class Recorder {
  bindings: Binding[] = [];
  activations: [BeanKey, Activation][] = [];
  deactivations: [BeanKey, Deactivation][] = [];

  constructor(private readonly isBoundElsewhere: (id: BeanKey) => boolean) {}

  async load(module: InversifyModule, origin: string): Promise<void> {
    const bind = (id: BeanKey): object => this.bind(id, origin);
    const unbind = (id: unknown): void => {
      this.bindings = this.bindings.filter((binding) => binding.id !== id && binding !== id);
      this.activations = this.activations.filter(([key]) => key !== id);
      this.deactivations = this.deactivations.filter(([key]) => key !== id);
    };
    const rebind = (id: BeanKey): object => (unbind(id), bind(id));
    const unbindAsync = async (id: unknown): Promise<void> => unbind(id);
    // `rebind` is async in 7 and sync in 8. A promise that also has the syntax's methods serves both.
    const rebindEither = (id: BeanKey): object => {
      const syntax = rebind(id);
      return Object.assign(Promise.resolve(syntax), syntax);
    };
    await module.load({
      bind,
      unbind: unbindAsync,
      unbindSync: unbind,
      unbindAsync,
      rebind: rebindEither,
      rebindSync: rebind,
      rebindAsync: rebindEither,
      isBound: (id: BeanKey, options?: { name?: unknown; tag?: { key: unknown; value: unknown } }) => {
        const request = rootRequest(id, options?.name, new Map(options?.tag && [[options.tag.key, options.tag.value]]));
        const fits = (binding: Binding): boolean => binding.id === id && (binding.when?.constraint(request) ?? true);
        return this.bindings.some(fits) || this.isBoundElsewhere(id);
      },
      onActivation: (id: BeanKey, handler: Activation) => void this.activations.push([id, handler]),
      onDeactivation: (id: BeanKey, handler: Deactivation) => void this.deactivations.push([id, handler]),
    } as never);
  }

  private bind(id: BeanKey, origin: string): object {
    const to = (target: Target, scope: BindingScope = 'Transient'): object => {
      const binding = { id, target, origin, scope };
      this.bindings.push(binding);
      return refinementsOf(binding);
    };
    const toClass = (type: Class): object => to({ kind: 'class', type }, type && metadataOf(type)?.scope);
    const toFactory = (build: (context: unknown) => unknown): object => to({ kind: 'dynamic', build }, 'Singleton');
    return {
      to: toClass,
      toSelf: () => toClass(id as Class),
      toConstantValue: (value: unknown) => to({ kind: 'constant', value }, 'Singleton'),
      toDynamicValue: (build: (context: unknown) => unknown) => to({ kind: 'dynamic', build }),
      toFactory,
      toProvider: toFactory,
      toResolvedValue: (factory: () => unknown, inject: unknown[] = []) => to({ kind: 'resolved', factory, inject }),
      toService: (service: unknown) => void to({ kind: 'alias', factory: (value) => value, inject: [service] }),
    };
  }
}

function refinementsOf(binding: Binding): object {
  const set = (change: Partial<Binding>): object => (Object.assign(binding, change), syntax);
  const syntax: Record<string, unknown> = {
    getIdentifier: () => binding,
    inSingletonScope: () => set({ scope: 'Singleton' }),
    inTransientScope: () => set({ scope: 'Transient' }),
    inRequestScope: () => set({ scope: 'Request' }),
    onActivation: (onActivation: Activation) => set({ onActivation }),
    onDeactivation: (onDeactivation: Deactivation) => set({ onDeactivation }),
  };
  for (const [method, build] of constraintBuilders()) {
    syntax[method] = (...args: never[]) => set({ when: { method, args, constraint: build(...args) } });
  }
  return syntax;
}
