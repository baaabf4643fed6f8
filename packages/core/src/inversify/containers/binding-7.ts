import { isThenable } from '@heddle/internal';
import type { Class } from '../../beans/keys';
import { methodOf } from '../../support/members';
import { readClass } from '../metadata/class-metadata';
import type { BindingScope, RequestFilter } from '../metadata/service-request';
import { requestOfElement } from '../metadata/version-7';
import {
  type BindingAdapter,
  type BindingCache,
  type BindingTarget,
  type CachedValue,
  type CreationWrapper,
  type DeactivationStep,
  patch,
  type Undo,
} from './adapter';
import { probeConstraint } from './constraint-probe';
import { wrapClass, wrapFunctions } from './wrapped-creation';

/** What inversify 7 and 8 tell a constraint about a request. */
export interface Request7 extends RequestFilter {
  readonly serviceIdentifier: unknown;
  getAncestor(): Request7 | undefined;
}

export type Activation7 = (context: unknown, instance: unknown) => unknown;

/** A binding as inversify 7 and 8 show it to plugins. An alias has neither scope, cache nor handlers. */
export interface RawBinding7 {
  readonly id: number;
  readonly serviceIdentifier: unknown;
  readonly type: string;
  readonly implementationType?: Class;
  readonly value?: unknown;
  readonly factory?: unknown;
  readonly provider?: unknown;
  readonly metadata?: { readonly arguments: readonly unknown[] };
  readonly targetServiceIdentifier?: unknown;
  scope?: BindingScope;
  cache?: { readonly isRight: boolean; readonly value: unknown };
  isSatisfiedBy: (request: Request7) => boolean;
  onActivation?: Activation7;
  onDeactivation?: DeactivationStep;
}

/** The services of a container that inversify 7.6 and later hand to a plugin. */
export interface PluginContext7 {
  readonly bindingService: {
    get(id: unknown): Iterable<RawBinding7> | undefined;
    getChained?(id: unknown): Iterable<RawBinding7>;
    getById(id: number): Iterable<RawBinding7> | undefined;
    getBoundServices(): Iterable<unknown>;
    getNonParentBindings(id: unknown): Iterable<RawBinding7> | undefined;
    getNonParentBoundServices(): Iterable<unknown>;
    removeById(id: number): void;
    set(binding: RawBinding7): void;
  };
  readonly activationService: {
    get(id: unknown): Iterable<Activation7> | undefined;
    add(handler: Activation7, relation: { serviceId: unknown; moduleId: number }): void;
    removeAllByModuleId(moduleId: number): void;
  };
  readonly deactivationService: { get(id: unknown): Iterable<DeactivationStep> | undefined };
  readonly planResultCacheService: { clearCache(): void };
}

/** What a module said about a binding, beyond what inversify keeps. */
export interface Declaration7 {
  /** The class for which the binding holds a stand-in. */
  target?: BindingTarget;
  filter?: RequestFilter;
  /** A constraint of the user's own, which may answer differently each time. */
  customConstraint?: boolean;
}

/** Has an entry for each binding that a module of a context declared. */
export const declarations = new WeakMap<RawBinding7, Declaration7>();

/** The targets of the bindings whose creation is wrapped, as they were before. */
const unwrappedTargets = new WeakMap<RawBinding7, BindingTarget>();

export const EMPTY_CACHE = { isRight: false, value: undefined };

/** A binding of inversify 7 or 8. */
export class Binding7 implements BindingAdapter {
  readonly family = 7;

  constructor(
    readonly raw: RawBinding7,
    private readonly services: PluginContext7,
  ) {}

  get id(): unknown {
    return this.raw.serviceIdentifier;
  }

  get target(): BindingTarget {
    return declarations.get(this.raw)?.target ?? unwrappedTargets.get(this.raw) ?? targetOf(this.raw);
  }

  get scope(): BindingScope {
    return this.raw.scope ?? 'Transient';
  }

  get filter(): RequestFilter | undefined {
    return declarations.get(this.raw)?.filter;
  }

  get cached(): CachedValue | undefined {
    const { cache } = this.raw;
    return cache?.isRight ? cache : undefined;
  }

  get isBound(): boolean {
    return [...(this.services.bindingService.getById(this.raw.id) ?? [])].length > 0;
  }

  accepts({ name, tags }: RequestFilter): boolean | undefined {
    if (declarations.get(this.raw)?.customConstraint) return undefined;
    return probeConstraint((reads) =>
      this.raw.isSatisfiedBy({
        serviceIdentifier: this.id,
        get name() {
          return ((reads.filter = true), name);
        },
        get tags() {
          return ((reads.filter = true), tags);
        },
        getAncestor: () => void (reads.ancestors = true),
      }),
    );
  }

  /** Its own activation handler, then those of its container and that one's ancestors. */
  activations(): Activation7[] {
    const { onActivation } = this.raw;
    return [...(onActivation ? [onActivation] : []), ...(this.services.activationService.get(this.id) ?? [])];
  }

  deactivationOf(): DeactivationStep[] {
    const { raw, target } = this;
    const metadata = target.kind === 'class' ? readClass(target.type, 7) : undefined;
    const methods = (metadata && 'preDestroy' in metadata ? metadata.preDestroy : []).map(
      (name): DeactivationStep =>
        (instance) =>
          methodOf(instance, name)?.call(instance),
    );
    const own = raw.onDeactivation ? [raw.onDeactivation] : [];
    const shared = [...(this.services.deactivationService.get(this.id) ?? [])];
    // Heddle has always deactivated a module's bindings in the order of inversify 6, and programs rely on it.
    return declarations.has(raw) ? [...shared, ...own, ...methods] : [...methods, ...own, ...shared];
  }

  afterActivation(step: (instance: unknown) => unknown): Undo {
    const own = this.raw.onActivation;
    const value: Activation7 = (context, instance) => {
      const result = own ? own(context, instance) : instance;
      return isThenable(result) ? Promise.resolve(result).then(step) : step(result);
    };
    return patch(this.raw, { onActivation: { value } });
  }

  wrapCreation(wrapper: CreationWrapper): Undo {
    const { raw } = this;
    unwrappedTargets.set(raw, targetOf(raw));
    const fields = ['factory', 'provider', 'onActivation', ...(raw.type === 'DynamicValue' ? ['value'] : [])];
    const undos = [wrapFunctions(raw, fields, wrapper)];
    if (raw.implementationType)
      undos.push(patch(raw, { implementationType: { value: wrapClass(raw.implementationType, 7, wrapper) } }));
    return () => undos.forEach((undo) => undo());
  }

  cacheIn(cache: BindingCache): Undo {
    const undo = patch(this.raw, {
      scope: { value: 'Singleton' },
      cache: {
        get: () => {
          const cached = cache.read();
          return cached ? { isRight: true, value: cached.value } : EMPTY_CACHE;
        },
        set: ({ isRight, value }: typeof EMPTY_CACHE) => cache.write(isRight ? { value } : undefined),
      },
    });
    return () => {
      undo();
      this.raw.cache = EMPTY_CACHE;
    };
  }

  makeTransient(): Undo {
    return patch(this.raw, { scope: { value: 'Transient' } });
  }

  remove(): Undo {
    this.services.bindingService.removeById(this.raw.id);
    return () => this.services.bindingService.set(this.raw);
  }
}

function targetOf(raw: RawBinding7): BindingTarget {
  switch (raw.type) {
    case 'Instance':
      return { kind: 'class', type: raw.implementationType! };
    case 'ConstantValue':
      return { kind: 'constant', value: raw.value };
    case 'ServiceRedirection':
      return { kind: 'alias', service: raw.targetServiceIdentifier };
    case 'Factory':
    case 'Provider':
      return { kind: 'factory', build: raw.factory ?? raw.provider };
    case 'ResolvedValue': {
      const requests = raw.metadata!.arguments.flatMap(
        (element, index) => requestOfElement(element, `factory parameter ${index + 1}`) ?? [],
      );
      return { kind: 'resolved', build: raw.factory, requests };
    }
    default:
      return { kind: 'dynamic', build: raw.value };
  }
}
