import type { Class } from '../../beans/keys';
import { isObject } from '../../support/members';
import {
  type InjectableClass,
  isMemberName,
  parameterSite,
  propertySite,
  UnknownMetadataError,
} from './injectable-class';
import { type BindingScope, plainRequest, type ServiceRequest } from './service-request';

const METADATA_KEY = '@inversifyjs/core/classMetadataReflectKey';

/** The keys under which the decorators of inversify 7 and 8 store what they know of a class. */
export const KEYS_OF_7: readonly unknown[] = [
  METADATA_KEY,
  '@inversifyjs/core/classIsInjectableFlagReflectKey',
  '@inversifyjs/core/pendingClassMetadataCountReflectKey',
];

const KIND = { multiple: 0, single: 1, unmanaged: 2, undecided: 32 };
const CLASS_FIELDS = ['constructorArguments', 'properties', 'lifecycle', 'scope'];
/** Versions 7.0 to 7.9 store one method for each hook, and later ones a set. */
const HOOK_FIELDS = ['postConstruct', 'preDestroy'].flatMap((hook) => [`${hook}MethodName`, `${hook}MethodNames`]);
const SCOPES: readonly unknown[] = [undefined, 'Singleton', 'Transient', 'Request'];

export type HookFormat = 'one' | 'set';

const UNDECORATED = { constructorArguments: [], properties: new Map(), lifecycle: {} };

/** Reads the metadata of inversify 7 and 8, which a subclass does not inherit. */
export function readVersion7(type: Class): InjectableClass {
  const stored: unknown = Reflect.getOwnMetadata(METADATA_KEY, type) ?? UNDECORATED;
  const { constructorArguments, properties, lifecycle, scope } = fieldsOf(stored, 'class metadata', CLASS_FIELDS);
  if (!Array.isArray(constructorArguments)) throw new UnknownMetadataError('its constructorArguments are no list');
  if (!isIterable(properties)) throw new UnknownMetadataError('its properties are no map');
  if (!SCOPES.includes(scope)) throw new UnknownMetadataError(`its scope is "${String(scope)}"`);
  const hooks = fieldsOf(lifecycle, 'lifecycle', HOOK_FIELDS);
  const members = [...(properties as Iterable<[string | symbol, unknown]>)].flatMap(([member, element]) => {
    const request = requestOfElement(element, propertySite(member));
    return request ? [[member, request] as const] : [];
  });
  return {
    family: 7,
    needsStandIn: hookFormatOf(type) === 'one',
    parameters: Array.from(constructorArguments, (element, index) => requestOfElement(element, parameterSite(index))),
    properties: new Map(members),
    postConstruct: methodsOf(hooks, 'postConstruct'),
    preDestroy: methodsOf(hooks, 'preDestroy'),
    scope: scope as BindingScope | undefined,
  };
}

/** How a class stores its hooks: `one` method for each, or a `set`. Undefined if it has no metadata of 7 or 8. */
export function hookFormatOf(type: Class): HookFormat | undefined {
  const stored = Reflect.getOwnMetadata(METADATA_KEY, type) as { lifecycle: object } | undefined;
  return stored && ('postConstructMethodNames' in stored.lifecycle ? 'set' : 'one');
}

/** A class whose hook is stored in a set, so that an instance shows which format its container reads. */
export class HookFormatProbe {
  format: HookFormat = 'one';

  noteSet(): void {
    this.format = 'set';
  }
}
Reflect.defineMetadata(
  METADATA_KEY,
  { ...UNDECORATED, lifecycle: { postConstructMethodNames: new Set(['noteSet']), preDestroyMethodNames: new Set() } },
  HookFormatProbe,
);

/** Reads a parameter or property. One without `@inject` has no id, and one that is `@unmanaged` gives undefined. */
export function requestOfElement(element: unknown, site: string): ServiceRequest | undefined {
  if (element === undefined) return plainRequest(undefined, site);
  const { kind, value, name, tags, optional, chained } = Object(element) as Record<string, unknown>;
  if (kind === KIND.unmanaged) return undefined;
  if (!Object.values<unknown>(KIND).includes(kind) || !isIterable(tags))
    throw new UnknownMetadataError(`its ${site} has an injection of an unknown kind`);
  return {
    id: value,
    site,
    name,
    tags: new Map(tags as Iterable<[unknown, unknown]>),
    optional: optional === true,
    multiple: kind === KIND.multiple,
    chained: chained === true,
  };
}

function methodsOf(hooks: Record<string, unknown>, hook: string): (string | symbol)[] {
  const [one, several = []] = [hooks[`${hook}MethodName`], hooks[`${hook}MethodNames`]];
  const methods = isIterable(several) ? [...several, ...(one === undefined ? [] : [one])] : undefined;
  if (methods?.every(isMemberName)) return methods;
  throw new UnknownMetadataError(`its @${hook} methods are not stored as names`);
}

function fieldsOf(value: unknown, what: string, known: readonly string[]): Record<string, unknown> {
  if (!isObject(value)) throw new UnknownMetadataError(`its ${what} is no object`);
  const unknown = Object.keys(value).find((field) => !known.includes(field));
  if (unknown !== undefined) throw new UnknownMetadataError(`its ${what} has the field "${unknown}"`);
  return value as Record<string, unknown>;
}

function isIterable(value: unknown): value is Iterable<unknown> {
  return isObject(value) && Symbol.iterator in value;
}
