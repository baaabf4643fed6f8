import { isObject, methodOf } from '../../support/members';

/** The two families of inversify's API and metadata. Version 8 belongs to that of 7. */
export type InversifyFamily = 6 | 7;

export type BindingScope = 'Singleton' | 'Transient' | 'Request';

/** The name and tags by which a request picks among the bindings of an id. */
export interface RequestFilter {
  readonly name: unknown;
  readonly tags: ReadonlyMap<unknown, unknown>;
}

export const NO_FILTER: RequestFilter = { name: undefined, tags: new Map() };

/** One service that a class or a resolved value asks inversify for. */
export interface ServiceRequest extends RequestFilter {
  /** As it was written, which may be a lazy id: see `unwrapId`. */
  readonly id: unknown;
  /** Its place in words, such as `constructor parameter 2`. */
  readonly site: string;
  readonly optional: boolean;
  readonly multiple: boolean;
  /** Whether a list includes the bindings of parent containers. */
  readonly chained: boolean;
}

/** A request for the one binding of an id, without name or tag. */
export function plainRequest(id: unknown, site: string): ServiceRequest {
  return { ...NO_FILTER, id, site, optional: false, multiple: false, chained: false };
}

/** Tested by shape, since the `LazyServiceIdentifier` of inversify 6.0 carries no mark. */
export function isLazyId(id: unknown): id is { unwrap(): unknown } {
  return typeof id === 'object' && methodOf(id, 'unwrap') !== undefined;
}

/** Whether inversify 6.1 and later, in any copy, recognise a lazy id. */
export function isMarkedLazy(id: unknown): boolean {
  return isObject(id) && Symbol.for('@inversifyjs/common/islazyServiceIdentifier') in id;
}

/** The id that a lazy id stands for, or else the id itself. It throws what the lazy id's function throws. */
export function unwrapId(id: unknown): unknown {
  return isLazyId(id) ? id.unwrap() : id;
}
