import type * as Inversify from 'inversify';
import { HeddleError, messageOf } from '@heddle/internal';
import { type BeanKey, checkedKey, describeKey } from '../beans/keys';
import { BeanNode } from '../wiring/bean-node';
import { listNames } from '../wiring/lookup-problems';
import { choose, type NodeRegistry } from '../wiring/registry';

/** Narrows a request to bindings with a name (for a bean of the context, its name or qualifier) or a tag. */
export interface BindingFilter {
  readonly name?: string | number | symbol;
  readonly tag?: { readonly key: string | number | symbol; readonly value: unknown };
}

/** What `get` takes besides a filter. */
export interface BindingLookup extends BindingFilter {
  /** Gives `undefined` if nothing matches. */
  readonly optional?: boolean;
}

/** What `getAll` takes besides a filter. */
export interface BindingListLookup extends BindingLookup {
  /** Includes the bindings of parent contexts, which this context's would otherwise hide. */
  readonly chained?: boolean;
}

/** A read-only view of the inversify container in which each bean is bound: under its name, classes and tokens, or its module's id. */
export interface BeanContainer {
  get<T>(id: BeanKey<T>, filter?: BindingFilter & { readonly optional?: false }): T;
  get<T>(id: BeanKey<T>, filter: BindingLookup): T | undefined;
  getAsync<T>(id: BeanKey<T>, filter?: BindingFilter & { readonly optional?: false }): Promise<T>;
  getAsync<T>(id: BeanKey<T>, filter: BindingLookup): Promise<T | undefined>;
  getAll<T>(id: BeanKey<T>, filter?: BindingListLookup): T[];
  isBound(id: BeanKey, filter?: BindingFilter): boolean;
}

/** @internal */
export function beanContainer(open: () => { container: object; registry: NodeRegistry }): BeanContainer {
  const opened = (): Inversify.Container => open().container as Inversify.Container;
  const request = (id: BeanKey, filter: BindingLookup | undefined): [Inversify.Container, never, BindingLookup] => {
    const [container, { registry }] = [opened(), open()];
    checkedKey(id);
    if (!filter?.optional && registry.candidates(id).length === 0 && !container.isBound(id as never, filter)) {
      throw new HeddleError('NO_SUCH_BEAN', `Nothing is bound to ${describeKey(id)}.`);
    }
    // inversify knows no primary bean, so ask for that one by name.
    const isFiltered = filter?.name !== undefined || filter?.tag !== undefined;
    const candidates = isFiltered ? [] : registry.candidates(id).filter((node) => !node.definition.bound);
    const chosen = candidates.length > 1 ? choose(candidates, id) : undefined;
    if (chosen && !(chosen instanceof BeanNode)) {
      const tie = `${chosen.length} beans are bound to ${describeKey(id)}: ${listNames(chosen)}.`;
      throw new HeddleError('NO_UNIQUE_BEAN', `${tie} Mark one @Primary(), or pick one with { name }.`);
    }
    return [container, id as never, chosen ? { ...filter, name: chosen.name } : { ...filter }];
  };
  const refuse = (id: BeanKey, cause: unknown): never => {
    if (cause instanceof HeddleError) throw cause;
    throw new HeddleError('RESOLUTION_FAILED', `inversify could not resolve ${describeKey(id)}: ${messageOf(cause)}`, {
      cause,
    });
  };
  return {
    get<T>(id: BeanKey<T>, filter?: BindingLookup): T {
      try {
        const [container, ...args] = request(id, filter);
        return container.get<T>(...args);
      } catch (error) {
        return refuse(id, error);
      }
    },
    async getAsync<T>(id: BeanKey<T>, filter?: BindingLookup): Promise<T> {
      const [container, ...args] = request(id, filter);
      return container.getAsync<T>(...args).catch((error: unknown) => refuse(id, error));
    },
    getAll<T>(id: BeanKey<T>, filter?: BindingListLookup): T[] {
      try {
        return opened().getAll<T>(checkedKey(id) as never, filter);
      } catch (error) {
        return refuse(id, error);
      }
    },
    isBound: (id, filter) => opened().isBound(id as never, filter),
  };
}
