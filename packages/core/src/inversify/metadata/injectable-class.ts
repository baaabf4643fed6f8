import type { BindingScope, InversifyFamily, ServiceRequest } from './service-request';

/** What the decorators of any inversify version say about a class. */
export interface InjectableClass {
  readonly family: InversifyFamily;
  /** Whether the newest container of its family would misread the metadata, or not find it on the class. */
  readonly needsStandIn: boolean;
  /** `undefined` for an `@unmanaged` parameter. */
  readonly parameters: readonly (ServiceRequest | undefined)[];
  readonly properties: ReadonlyMap<string | symbol, ServiceRequest>;
  readonly postConstruct: readonly (string | symbol)[];
  readonly preDestroy: readonly (string | symbol)[];
  readonly scope: BindingScope | undefined;
}

/** Thrown while reading metadata whose shape no supported version writes. The message names the unknown part. */
export class UnknownMetadataError extends Error {}

export function requestsOf(metadata: InjectableClass | undefined): ServiceRequest[] {
  if (!metadata) return [];
  return [...metadata.parameters.filter((request) => request !== undefined), ...metadata.properties.values()];
}

export const parameterSite = (index: number): string => `constructor parameter ${index + 1}`;
export const propertySite = (member: string | symbol): string => `field ${String(member)}`;

export function isMemberName(value: unknown): value is string | symbol {
  return typeof value === 'string' || typeof value === 'symbol';
}
