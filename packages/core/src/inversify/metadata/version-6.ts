import { type Class, lineageOf } from '../../beans/keys';
import { isObject } from '../../support/members';
import { POST_CONSTRUCT_KEY_OF_6, PRE_DESTROY_KEY_OF_6 } from './detection';
import {
  type InjectableClass,
  isMemberName,
  parameterSite,
  propertySite,
  UnknownMetadataError,
} from './injectable-class';
import { isLazyId, isMarkedLazy, plainRequest, type ServiceRequest } from './service-request';

const PARAMETERS = 'inversify:tagged';
const PROPERTIES = 'inversify:tagged_props';

/** The keys under which the decorators of inversify 6 store injections and hooks. */
export const KEYS_OF_6: readonly unknown[] = [PARAMETERS, PROPERTIES, POST_CONSTRUCT_KEY_OF_6, PRE_DESTROY_KEY_OF_6];

/** The tag under which inversify 6 keeps the name of a request. */
export const NAME_TAG = 'named';
const BUILT_IN_TAGS = ['inject', 'multi_inject', 'name', 'optional', 'unmanaged', NAME_TAG];

/** Reads the metadata of inversify 6, which a subclass inherits. */
export function readVersion6(type: Class): InjectableClass {
  const emitted = (Reflect.getMetadata('design:paramtypes', type) ?? []) as unknown[];
  const tagged = recordOf(Reflect.getMetadata(PARAMETERS, type), PARAMETERS);
  const length = Math.max(emitted.length, ...Object.keys(tagged).map((index) => Number(index) + 1));
  if (!Number.isInteger(length)) throw new UnknownMetadataError(`its "${PARAMETERS}" is not keyed by position`);
  const written = Array.from({ length }, (_, index) =>
    index in tagged
      ? requestOfTags(tagged[index], parameterSite(index))
      : plainRequest(emitted[index], parameterSite(index)),
  );
  // Only 6.0 takes the emitted type for a parameter that has `@named` or `@optional` but no `@inject`.
  const parameters = written.map((request, index) =>
    request && !hasInject(tagged[index]) ? { ...request, id: emitted[index] } : request,
  );
  const properties = propertiesOf(type);
  const hasOldLazyId = [...parameters, ...properties.values()].some(
    (each) => isLazyId(each?.id) && !isMarkedLazy(each.id),
  );
  return {
    family: 6,
    needsStandIn: hasOldLazyId || parameters.some((request, index) => request?.id !== written[index]?.id),
    parameters,
    properties,
    postConstruct: hookOf(type, POST_CONSTRUCT_KEY_OF_6),
    preDestroy: hookOf(type, PRE_DESTROY_KEY_OF_6),
    scope: undefined,
  };
}

/** An `@inject` whose id is undefined counts, since that is a circular import to be reported. */
function hasInject(tags: unknown): boolean {
  return Array.isArray(tags) && tags.some(({ key }: { key: unknown }) => key === 'inject' || key === 'multi_inject');
}

function propertiesOf(type: Class): Map<string | symbol, ServiceRequest> {
  const requests = new Map<string | symbol, ServiceRequest>();
  const seen = new Set<string | symbol>();
  for (const owner of lineageOf(type)) {
    const own = recordOf(Reflect.getOwnMetadata(PROPERTIES, owner), PROPERTIES);
    for (const member of Reflect.ownKeys(own)) {
      const request = seen.has(member) ? undefined : requestOfTags(own[member], propertySite(member));
      if (request) requests.set(member, request);
      seen.add(member);
    }
  }
  return requests;
}

function requestOfTags(list: unknown, site: string): ServiceRequest | undefined {
  if (!Array.isArray(list) || !list.every((entry) => isObject(entry) && 'key' in entry))
    throw new UnknownMetadataError(`its ${site} has no list of tags`);
  const tags = new Map((list as { key: unknown; value: unknown }[]).map(({ key, value }) => [key, value]));
  if (tags.has('unmanaged')) return undefined;
  return {
    id: tags.get('inject') ?? tags.get('multi_inject'),
    site,
    name: tags.get(NAME_TAG),
    tags: new Map([...tags].filter(([key]) => !BUILT_IN_TAGS.includes(key as string))),
    optional: tags.has('optional'),
    multiple: tags.has('multi_inject'),
    chained: false,
  };
}

function hookOf(type: Class, key: string): (string | symbol)[] {
  const stored = Reflect.getMetadata(key, type) as { value?: unknown } | null | undefined;
  if (stored === undefined) return [];
  if (isMemberName(stored?.value)) return [stored.value];
  throw new UnknownMetadataError(`its "${key}" names no method`);
}

function recordOf(value: unknown, key: string): Record<PropertyKey, unknown> {
  if (value === undefined) return {};
  if (isObject(value) && !(Symbol.iterator in value)) return value as Record<PropertyKey, unknown>;
  throw new UnknownMetadataError(`its "${key}" is no record`);
}
