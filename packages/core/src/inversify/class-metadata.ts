import type { Class } from '../beans/keys';

/** One service that a class or a resolved value asks inversify for. */
export interface Need {
  readonly id: unknown;
  readonly site: string;
  readonly name: unknown;
  readonly tags: ReadonlyMap<unknown, unknown>;
  readonly optional: boolean;
  readonly multiple: boolean;
}

export type BindingScope = 'Singleton' | 'Transient' | 'Request';

interface Element {
  readonly kind: number;
  readonly value?: unknown;
  readonly name?: unknown;
  readonly tags?: ReadonlyMap<unknown, unknown>;
  readonly optional?: boolean;
}

/** What inversify's decorators store on a class. Reading it directly spares loading inversify in order to plan. */
interface ClassMetadata {
  readonly constructorArguments: readonly (Element | undefined)[];
  readonly properties: ReadonlyMap<string | symbol, Element>;
  readonly lifecycle: Readonly<
    Record<'postConstructMethodNames' | 'preDestroyMethodNames', ReadonlySet<string | symbol>>
  >;
  readonly scope: BindingScope | undefined;
}

const METADATA_KEY = '@inversifyjs/core/classMetadataReflectKey';
const INJECTABLE_KEY = '@inversifyjs/core/classIsInjectableFlagReflectKey';
const LAZY_ID = Symbol.for('@inversifyjs/common/islazyServiceIdentifier');
const MULTIPLE = 0;
const UNMANAGED = 2;

export function metadataOf(type: Class): ClassMetadata | undefined {
  return Reflect.getOwnMetadata(METADATA_KEY, type) as ClassMetadata | undefined;
}

/** Has inversify inject `standIn` as it would `type`, but leave the `@postConstruct` methods to the caller. */
export function copyMetadataForConstruction(type: Class, standIn: object): void {
  for (const key of Reflect.getOwnMetadataKeys(type))
    Reflect.defineMetadata(key, Reflect.getOwnMetadata(key, type), standIn);
  const metadata = metadataOf(type);
  if (!metadata) return;
  const lifecycle = { ...metadata.lifecycle, postConstructMethodNames: new Set() };
  Reflect.defineMetadata(METADATA_KEY, { ...metadata, lifecycle }, standIn);
}

export function isInjectable(type: Class): boolean {
  return Reflect.hasOwnMetadata(INJECTABLE_KEY, type) || metadataOf(type) !== undefined;
}

export function needsOfClass(type: Class): Need[] {
  const metadata = metadataOf(type);
  const elements = [
    ...Array.from(metadata?.constructorArguments ?? [], (element, index) => ({
      element,
      site: `constructor parameter ${index + 1}`,
    })),
    ...[...(metadata?.properties ?? [])].map(([member, element]) => ({ element, site: `field ${String(member)}` })),
  ];
  return elements
    .filter(({ element }) => element?.kind !== UNMANAGED)
    .map(({ element, site }) => ({
      id: unwrap(element?.value),
      site,
      name: element?.name,
      tags: element?.tags ?? new Map(),
      optional: element?.optional ?? false,
      multiple: element?.kind === MULTIPLE,
    }));
}

interface InjectOptions {
  readonly serviceIdentifier?: unknown;
  readonly name?: unknown;
  readonly tags?: readonly { readonly key: unknown; readonly value: unknown }[];
  readonly optional?: boolean;
  readonly isMultiple?: boolean;
}

/** The needs in the list that `toResolvedValue` takes. */
export function needsOfList(list: readonly unknown[]): Need[] {
  return list.map((entry, index) => {
    const isOptions = typeof entry === 'object' && entry !== null && 'serviceIdentifier' in entry;
    const options: InjectOptions = isOptions ? entry : { serviceIdentifier: entry };
    return {
      id: unwrap(options.serviceIdentifier),
      site: `factory parameter ${index + 1}`,
      name: options.name,
      tags: new Map(options.tags?.map(({ key, value }) => [key, value])),
      optional: options.optional ?? false,
      multiple: options.isMultiple ?? false,
    };
  });
}

function unwrap(id: unknown): unknown {
  return typeof id === 'object' && id !== null && LAZY_ID in id
    ? (id as unknown as { unwrap(): unknown }).unwrap()
    : id;
}
