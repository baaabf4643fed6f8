import { HeddleError } from '@heddle/internal';
import type { Class } from '../beans/keys';
import type { ContextExtension } from '../extension/extension';
import { readOnce } from '../support/members';
import { ancestryOf, prototypeOf, replacedClassOf } from './class-identity';
import { type DecoratorSite, type SiteKind, siteOf } from './decorator-site';
import { storedMarks, type StoreEntry, storeMark } from './mark-store';

/** Works as a legacy decorator, as a standard one, and called by hand: `decorator(Class.prototype, 'method')`. */
export type Decorator = (target: unknown, context?: unknown, descriptorOrIndex?: unknown) => void;

/** One use of a marker's decorator. */
export interface Mark<T> {
  readonly value: T;
  /** The class that declares it. */
  readonly owner: Class;
  readonly kind: SiteKind;
  /** The member's name; undefined on a class or a constructor parameter. */
  readonly member: string | symbol | undefined;
}

/** Records typed values on classes and their members, whichever kind of decorators the compiler emits. */
export interface Marker<T> {
  readonly name: string;
  /** A decorator that records `value`. It throws `INVALID_DECORATOR` on a place that the marker does not allow. */
  decorator(value: T): Decorator;
  /**
   * The marks that `type` itself declares, in the order applied. Where another decorator has replaced a class with
   * `type`, the marks on that class count too; those on its members may be inherited, so read them with `all`.
   */
  own(type: Class): readonly Mark<T>[];
  /** The marks of `type` and its superclasses, base class first. */
  all(type: Class): readonly Mark<T>[];
}

/** How a marker may be used. */
export interface MarkerOptions {
  /** Where it may stand. Static members are always refused, and `#private` ones unless they are fields. */
  readonly on: readonly SiteKind[];
  /** Joins every context that has a bean whose declared type carries the marker. */
  readonly extension?: ContextExtension;
  /** A sentence added to the error for a wrong place. */
  readonly hint?: string;
}

/** A mark as it is stored: with its marker, and with what only core's own decorators need. */
export interface StoredMark<T = unknown> extends Mark<T> {
  readonly marker: Marker<T>;
  readonly extension: ContextExtension | undefined;
  readonly site: DecoratorSite;
}

const NONE: readonly never[] = [];
/** Standard decorators leave their metadata on a wrapper function, which its instances do not lead back to. */
const wrapperMetadata = new WeakMap<object, object>();

/** Creates a marker: the building block of a decorator of your own. */
export function createMarker<T = void>(name: string, options: MarkerOptions): Marker<T> {
  const select = (marks: readonly StoredMark[]): readonly Mark<T>[] =>
    marks.length === 0 ? NONE : (marks.filter((mark) => mark.marker === marker) as Mark<unknown>[] as Mark<T>[]);
  const marker: Marker<T> = {
    name,
    decorator: (value) => (target, context, descriptorOrIndex) => {
      const site = siteOf(target, context, descriptorOrIndex);
      checkSite(name, site, options);
      const mark = {
        marker,
        extension: options.extension,
        value,
        site,
        kind: site.kind,
        member: site.member,
        owner: site.owner,
      };
      storeMark(site.holder, mark, site.method);
    },
    own: (type) => select(ownMarks(type)),
    all: (type) => select(allMarks(type)),
  };
  return marker;
}

/** The marks that are stored for a class, which it shares with a Proxy of it and a wrapper that took its prototype. */
export function declaredMarks(type: Class): readonly StoredMark[] {
  const prototype = prototypeOf(type);
  const standard = standardMarks(type, prototype);
  const legacy = storedMarks(prototype);
  return (standard && legacy ? [...standard, ...legacy] : (standard ?? legacy ?? NONE)) as StoredMark[];
}

function standardMarks(type: Class, prototype: object): StoreEntry[] | undefined {
  const metadata = Object.hasOwn(type, Symbol.metadata) ? type[Symbol.metadata] : undefined;
  const holder = metadata ?? wrapperMetadata.get(prototype);
  const marks = holder ? storedMarks(holder) : undefined;
  if (!metadata || !marks) return marks;
  if (readOnce(prototype, 'constructor') !== type) wrapperMetadata.set(prototype, metadata);
  for (const mark of marks) mark.owner = type;
  return marks;
}

/** The marks that a class itself declares, after those on the class that it replaces. */
export function ownMarks(type: Class): readonly StoredMark[] {
  const declared = declaredMarks(type);
  const replaced = replacedClassOf(type);
  if (!replaced) return declared;
  return [...new Set([...ownMarks(replaced).filter(({ kind }) => kind === 'class'), ...declared])];
}

/** Every mark of a class and its superclasses, base class first. */
export function allMarks(type: Class): readonly StoredMark[] {
  const ancestry = ancestryOf(type);
  return ancestry.length === 1 ? declaredMarks(type) : [...new Set(ancestry.reverse().flatMap(declaredMarks))];
}

function checkSite(name: string, site: DecoratorSite, { on, hint }: MarkerOptions): void {
  const hidden = site.private && site.kind !== 'field';
  if (on.includes(site.kind) && !site.static && !hidden) return;
  const what = `${site.static ? 'static ' : ''}${hidden ? 'private ' : ''}${site.kind}`;
  const where = site.member === undefined ? `a ${what}` : `the ${what} ${String(site.member)}`;
  const allowed = on.map((kind) =>
    kind === 'class' ? 'a class' : kind === 'parameter' ? 'a constructor parameter' : `an instance ${kind}`,
  );
  throw new HeddleError(
    'INVALID_DECORATOR',
    `@${name} cannot stand on ${where}: it belongs on ${allowed.join(' or ')}.${hint ? ` ${hint}` : ''}`,
  );
}
