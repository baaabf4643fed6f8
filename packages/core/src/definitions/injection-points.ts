import type { Class } from '../beans/keys';
import { ancestryOf, prototypeOf, standsFor } from '../metadata/class-identity';
import { declaredMarks, type StoredMark } from '../metadata/marker';
import { AUTOWIRED, COMPONENT, type ComponentSettings, type DeclaredDependency, QUALIFIER } from '../metadata/markers';
import { methodOf, readOnce } from '../support/members';

/** A parameter or a member that takes a dependency. */
export interface InjectionPoint {
  /** Its place in words, such as `constructor parameter 2`. */
  readonly site: string;
  readonly dependency: unknown;
  /** Whether the user named the dependency, the compiler did, or nobody. */
  readonly source: 'declared' | 'emitted' | 'unknown';
  readonly emittedType: unknown;
  readonly qualifier?: string | undefined;
  /** A parameter with a default value, which stays if nothing fits. */
  readonly hasDefault?: boolean;
  readonly fieldName?: string | undefined;
}

export interface MemberPoint extends InjectionPoint {
  readonly assign: (instance: unknown, value: unknown) => void;
}

/** What is known about the parameters of a constructor, a factory or a `@Bean` method. */
interface ParameterSignature {
  readonly label: string;
  readonly inject: readonly unknown[] | undefined;
  readonly emitted?: readonly unknown[] | undefined;
  /** The function's `length`: the number of parameters before the first with a default. */
  readonly required: number;
  readonly marks?: readonly StoredMark[];
}

const NONE: readonly never[] = [];
/** Caches texts such as `constructor parameter 1`, of which nearly every bean would otherwise have a copy. */
const COMMON_SITES: Record<'constructor' | 'factory', string[]> = { constructor: [], factory: [] };

function parameterSite(label: string, index: number): string {
  if (label !== 'constructor' && label !== 'factory') return `${label} parameter ${index + 1}`;
  return (COMMON_SITES[label][index] ??= `${label} parameter ${index + 1}`);
}

export function parameterPoints({
  label,
  inject,
  emitted,
  required,
  marks = NONE,
}: ParameterSignature): InjectionPoint[] {
  let count = inject?.length ?? emitted?.length ?? required;
  for (const mark of marks) count = Math.max(count, mark.site.index! + 1);
  const points = new Array<InjectionPoint>(count);
  for (let index = 0; index < count; index++) {
    const here = marksAt(marks, index);
    const listed = inject !== undefined && index < inject.length;
    const wanted = listed ? undefined : valueOf<DeclaredDependency>(here, AUTOWIRED);
    const declared = listed || wanted !== undefined;
    points[index] = {
      site: parameterSite(label, index),
      dependency: listed ? inject[index] : wanted ? wanted.dependency : emitted?.[index],
      source: declared ? 'declared' : emitted ? 'emitted' : 'unknown',
      emittedType: emitted?.[index],
      qualifier: valueOf<string>(here, QUALIFIER),
      hasDefault: !declared && index >= required,
    };
  }
  return points;
}

/**
 * A subclass without a constructor of its own takes the parameters of the component it extends. Gives the base class
 * instead if that has parameters of which nothing is known.
 */
export function constructorPoints(type: Class, inject: readonly unknown[] | undefined): InjectionPoint[] | Class {
  const ancestry = ancestryOf(type);
  let list = inject;
  let isWritten = true;
  for (const [index, owner] of ancestry.entries()) {
    const own = declaredMarks(owner);
    list ??= (own.findLast(listsArguments)?.value as ComponentSettings | undefined)?.inject;
    if (handsArgumentsTo(owner, ancestry[index + 1])) continue;
    const marks = own.some(isOnParameter) ? own.filter(isOnParameter) : NONE;
    const emitted = Reflect.getOwnMetadata('design:paramtypes', owner) as unknown[] | undefined;
    const required = readOnce(owner, 'length') as number;
    if (list || marks.length > 0 || required > 0 || decidesParameters(owner, emitted)) {
      if (isWritten || emitted !== undefined || own.length > 0)
        return parameterPoints({ label: 'constructor', inject: list, emitted, required, marks });
      // EventEmitter, Error and the streams are no `class`, and need none of their arguments.
      return required > 0 && /^class\b/.test(Function.prototype.toString.call(owner)) ? owner : [];
    }
    isWritten = false;
  }
  return [];
}

function listsArguments({ marker, value }: StoredMark): boolean {
  return marker === COMPONENT && (value as ComponentSettings).inject !== undefined;
}

const TAKES_ANY_ARGUMENTS = /\bconstructor\s*\(\s*\.\.\.|\barguments\b/;

/** Whether `type` is what a decorator put in the place of `next`, and leaves the parameters to that class. */
function handsArgumentsTo(type: Class, next: Class | undefined): boolean {
  if (!standsFor(type, next)) return false;
  return prototypeOf(type) === prototypeOf(next!) || !fixesArguments(type);
}

/** Whether a subclass has a constructor that takes only the parameters that it names. */
export function fixesArguments(type: Class): boolean {
  const source = Function.prototype.toString.call(type);
  return OWN_CONSTRUCTOR.test(source) && !TAKES_ANY_ARGUMENTS.test(source);
}

/**
 * A constructor that passes all its arguments on, as in a mixin, or as compilers write one to set a subclass's fields.
 */
const FORWARDING =
  /\bsuper\(\s*\.\.\.arguments\s*\)|\bconstructor\s*\(\s*\.\.\.([\w$]+)\s*\)[^]*?\bsuper\(\s*\.\.\.\1\s*\)/;

const OWN_CONSTRUCTOR = /(?<![.\w$])constructor\s*\([^]*\bsuper\s*\(/;

/** False for a subclass that hands whatever it is given to its base class. */
function decidesParameters(type: Class, emitted: unknown[] | undefined): boolean {
  if (Object.getPrototypeOf(type) === Function.prototype) return true;
  const source = Function.prototype.toString.call(type);
  return !FORWARDING.test(source) && (emitted !== undefined || OWN_CONSTRUCTOR.test(source));
}

/** The injected members among a class's marks, base class first. A member that is marked again counts once. */
export function memberPoints(marks: readonly StoredMark[]): MemberPoint[] {
  const points = new Map<unknown, MemberPoint>();
  for (const mark of marks) {
    if (mark.marker !== AUTOWIRED || mark.site.index !== undefined) continue;
    const siblings = marks.filter(({ owner, member }) => owner === mark.owner && member === mark.member);
    points.set(mark.site.private ? mark : mark.member, memberPoint(mark, valueOf<string>(siblings, QUALIFIER)));
  }
  return [...points.values()];
}

function memberPoint({ owner, kind, site, value }: StoredMark, qualifier: string | undefined): MemberPoint {
  const member = site.member!;
  const wanted = value as DeclaredDependency;
  const emitted = emittedTypes(owner, member, kind === 'method' ? 'design:paramtypes' : 'design:type');
  return {
    site: `${kind} ${String(member)}`,
    dependency: wanted ? wanted.dependency : emitted?.[0],
    source: wanted ? 'declared' : emitted ? 'emitted' : 'unknown',
    emittedType: emitted?.[0],
    qualifier,
    fieldName: typeof member === 'string' ? member.replace(/^#/, '') : undefined,
    assign:
      kind === 'method'
        ? (instance, injected) => methodOf(instance, member)!.call(instance, injected)
        : (site.set ?? ((instance, injected) => ((instance as Record<string | symbol, unknown>)[member] = injected))),
  };
}

/** What the compiler emitted for a member, as a list; undefined if it emitted nothing. */
export function emittedTypes(
  owner: Class,
  member: string | symbol,
  key: 'design:type' | 'design:paramtypes' | 'design:returntype',
): unknown[] | undefined {
  const prototype = owner.prototype as object;
  return Reflect.hasOwnMetadata(key, prototype, member)
    ? [Reflect.getOwnMetadata(key, prototype, member)].flat()
    : undefined;
}

function valueOf<T>(marks: readonly StoredMark[], marker: unknown): T | undefined {
  for (const mark of marks) if (mark.marker === marker) return mark.value as T;
  return undefined;
}

function marksAt(marks: readonly StoredMark[], index: number): readonly StoredMark[] {
  return marks.length === 0 ? marks : marks.filter((mark) => mark.site.index === index);
}

function isOnParameter(mark: StoredMark): boolean {
  return mark.kind === 'parameter';
}
