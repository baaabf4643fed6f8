import { isThenable } from '@heddle/internal';
import { type Class, isClass } from '../../beans/keys';
import { isObject, methodOf } from '../../support/members';
import { readClass } from '../metadata/class-metadata';
import { type BindingScope, NO_FILTER, type RequestFilter } from '../metadata/service-request';
import { NAME_TAG } from '../metadata/version-6';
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
import { type ConstraintReads, probeConstraint } from './constraint-probe';
import { wrapClass, wrapFunctions } from './wrapped-creation';

export type Activation6 = (context: unknown, instance: unknown) => unknown;

/** `interfaces.Binding` of inversify 6. */
export interface RawBinding6 {
  readonly id: number;
  readonly serviceIdentifier: unknown;
  readonly type: string;
  readonly dynamicValue: ((context: unknown) => unknown) | null;
  readonly factory: unknown;
  readonly provider: unknown;
  implementationType: Class | null;
  scope: BindingScope;
  cache: unknown;
  activated: boolean;
  constraint: ((request: unknown) => boolean) & { readonly metaData?: { key: unknown; value: unknown } };
  onActivation: Activation6 | null;
  onDeactivation: DeactivationStep | null;
}

/** `interfaces.Lookup` of inversify 6. */
export interface Lookup6<T> {
  getMap(): Map<unknown, T[]>;
  add(id: unknown, value: T): void;
}

/**
 * A container of inversify 6, which has no public way to list its bindings or to resolve without knowing whether it
 * will have to wait. The underscored members are the same in every 6.x, a line that gets no further releases.
 */
export interface RawContainer6 {
  parent: RawContainer6 | null;
  readonly options: { readonly autoBindInjectable?: boolean };
  readonly _bindingDictionary: Lookup6<RawBinding6>;
  readonly _activations: Lookup6<Activation6>;
  readonly _deactivations: Lookup6<DeactivationStep>;
  readonly _middleware: unknown;
  _get(request: object): unknown;
}

export function entriesOf<T>(lookup: Lookup6<T>, id: unknown): readonly T[] {
  return lookup.getMap().get(id) ?? [];
}

export function removeEntry<T>(lookup: Lookup6<T>, id: unknown, entry: T): void {
  const rest = entriesOf(lookup, id).filter((other) => other !== entry);
  if (rest.length > 0) lookup.getMap().set(id, rest);
  else lookup.getMap().delete(id);
}

/** A container and its ancestors, nearest first. */
export function hierarchyOf(container: RawContainer6): RawContainer6[] {
  return [container, ...(container.parent ? hierarchyOf(container.parent) : [])];
}

/** The classes for which bindings hold a stand-in. */
export const originalClasses = new WeakMap<Class, Class>();

/** A binding of inversify 6. */
export class Binding6 implements BindingAdapter {
  readonly family = 6;
  private knownTarget: BindingTarget | undefined;

  constructor(
    readonly raw: RawBinding6,
    private readonly owner: RawContainer6,
  ) {}

  get id(): unknown {
    return this.raw.serviceIdentifier;
  }

  /** Read once, since the value of a constant shares its field with the cache, which the context takes over. */
  get target(): BindingTarget {
    return (this.knownTarget ??= targetOf(this.raw));
  }

  get scope(): BindingScope {
    return isAlias(this.raw) ? 'Transient' : this.raw.scope;
  }

  get filter(): RequestFilter | undefined {
    const tag = this.raw.constraint.metaData;
    if (!tag) return undefined;
    return tag.key === NAME_TAG
      ? { ...NO_FILTER, name: tag.value }
      : { ...NO_FILTER, tags: new Map([[tag.key, tag.value]]) };
  }

  get cached(): CachedValue | undefined {
    return this.scope === 'Singleton' && this.raw.activated ? { value: this.raw.cache } : undefined;
  }

  get isBound(): boolean {
    return entriesOf(this.owner._bindingDictionary, this.id).some((other) => isSameBinding(other, this.raw));
  }

  accepts(filter: RequestFilter): boolean | undefined {
    return probeConstraint((reads) => this.raw.constraint(madeUpRequest(this.id, filter, reads)));
  }

  deactivationOf(instance: unknown): DeactivationStep[] {
    const { target, raw } = this;
    const known = target.kind === 'constant' ? target.value : instance;
    const type: unknown = target.kind === 'class' ? target.type : isObject(known) && known.constructor;
    const metadata = isClass(type) ? readClass(type as Class, 6) : undefined;
    const methods = metadata && 'preDestroy' in metadata ? metadata.preDestroy : [];
    return [
      ...hierarchyOf(this.owner).flatMap((container) => entriesOf(container._deactivations, this.id)),
      ...(raw.onDeactivation ? [raw.onDeactivation] : []),
      ...methods.map((name) => (object: unknown) => methodOf(object, name)?.call(object)),
    ];
  }

  afterActivation(step: (instance: unknown) => unknown): Undo {
    const own = this.raw.onActivation;
    const value: Activation6 = (context, instance) => {
      const result = own ? own(context, instance) : instance;
      return isThenable(result) ? Promise.resolve(result).then(step) : step(result);
    };
    managedHandlers.add(value);
    return patch(this.raw, { onActivation: { value } });
  }

  wrapCreation(wrapper: CreationWrapper): Undo {
    const { raw } = this;
    const undo = wrapFunctions(raw, ['dynamicValue', 'factory', 'provider', 'onActivation'], wrapper);
    const type = raw.implementationType;
    if (raw.type !== 'Instance' || !type) return undo;
    // Constraints compare the class, so the wrapped one shows only between the last look at the cache and its use.
    let isResolving = false;
    const wrapped = wrapClass(type, 6, (step) => ((isResolving = false), wrapper(step)));
    const { activated, cache } = Object.getOwnPropertyDescriptors(raw);
    const undoClass = patch(raw, {
      activated: { get: () => !(isResolving = !activated.get!()) },
      cache: { get: () => ((isResolving = false), cache.get!()) },
      implementationType: { get: () => (isResolving ? wrapped : type) },
    });
    return () => (undoClass(), undo());
  }

  cacheIn(cache: BindingCache): Undo {
    const { raw } = this;
    // The value of a constant is in `cache` before it is activated.
    const initial = raw.type === 'ConstantValue' || raw.type === 'Function' ? raw.cache : null;
    const undo = patch(raw, {
      scope: { value: 'Singleton' },
      cache: { get: () => (cache.read() ?? { value: initial }).value, set: (value: unknown) => cache.write({ value }) },
      activated: {
        get: () => cache.read() !== undefined,
        set: (activated: boolean) => void (activated || cache.write(undefined)),
      },
    });
    return () => {
      undo();
      Object.assign(raw, { cache: initial, activated: false });
    };
  }

  makeTransient(): Undo {
    return patch(this.raw, { scope: { value: 'Transient' } });
  }

  remove(): Undo {
    removeEntry(this.owner._bindingDictionary, this.id, this.raw);
    return () => this.owner._bindingDictionary.add(this.id, this.raw);
  }
}

const managedHandlers = new WeakSet<Activation6>();

/** Restoring a snapshot replaces each binding with a copy, which still has the handler that the context gave it. */
export function isSameBinding(a: RawBinding6, b: RawBinding6): boolean {
  return (
    a === b || (a.onActivation !== null && a.onActivation === b.onActivation && managedHandlers.has(a.onActivation))
  );
}

function targetOf(raw: RawBinding6): BindingTarget {
  const { type, implementationType, dynamicValue, factory, provider } = raw;
  switch (type) {
    case 'Instance':
      return { kind: 'class', type: originalClasses.get(implementationType!) ?? implementationType! };
    case 'Constructor':
      return { kind: 'constant', value: implementationType };
    case 'ConstantValue':
    case 'Function':
      return { kind: 'constant', value: raw.cache };
    case 'DynamicValue':
      // `toService` makes a dynamic value that refuses to be cached, and that does nothing but get its target.
      if (!isAlias(raw)) return { kind: 'dynamic', build: dynamicValue };
      return { kind: 'alias', service: dynamicValue!({ container: { get: (id: unknown) => id } }) };
    default:
      return { kind: 'factory', build: factory ?? provider };
  }
}

function isAlias(raw: RawBinding6): boolean {
  const hasAccessor = (key: string): boolean => 'get' in (Object.getOwnPropertyDescriptor(raw, key) ?? {});
  return hasAccessor('cache') && !hasAccessor('activated');
}

/** As much of `interfaces.Request` as constraints use to look at names and tags. */
function madeUpRequest(serviceIdentifier: unknown, { name, tags }: RequestFilter, reads: ConstraintReads): object {
  const tagOf = (key: unknown): unknown => (key === NAME_TAG ? name : tags.get(key));
  const target = {
    serviceIdentifier,
    hasTag: (key: unknown) => tagOf(key) !== undefined,
    getNamedTag: () => (name === undefined ? null : { key: NAME_TAG, value: name }),
    getCustomTags: () => (tags.size === 0 ? null : [...tags].map(([key, value]) => ({ key, value }))),
    isNamed: () => name !== undefined,
    isTagged: () => tags.size > 0,
    matchesNamedTag: (value: unknown) => name === value,
    matchesTag: (key: unknown) => (value: unknown) => tagOf(key) !== undefined && tagOf(key) === value,
  };
  return {
    serviceIdentifier,
    get target() {
      return ((reads.filter = true), target);
    },
    get parentRequest() {
      return ((reads.ancestors = true), null);
    },
  };
}
