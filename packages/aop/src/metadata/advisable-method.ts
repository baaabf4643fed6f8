import { isAsyncFunction } from '@heddle/internal';
import { type ClassLevel, classOf, classRangeAt, type LevelRange } from './class-levels';
import { isClass, type MethodSignature, seemsReplaced, writtenSignature } from './class-source';

export type MethodBody = (this: unknown, ...args: unknown[]) => unknown;

/** A function, or the getter that stands in for one, and the prototype or plain object that has it. */
interface MemberDefinition {
  readonly holder: object;
  readonly code: MethodBody;
}

/** A method that advice can apply to, described as it was written even if a decorator has replaced it. */
export class AdvisableMethod implements LevelRange {
  /** What name patterns are matched against: for a symbol, its description. */
  readonly name: string;
  /** With `last`, the levels of the class that has the body. They differ only if a decorator replaced that class. */
  readonly first: number;
  last: number;
  /** The furthest level that declares the method. */
  origin: number;
  readonly #classEnd: number;
  #signature: MethodSignature | undefined;

  constructor(
    readonly key: string | symbol,
    /** The property that instances see: a function, or a getter that gives one. */
    readonly descriptor: PropertyDescriptor,
    /** The level that has that property. */
    readonly depth: number,
    levels: readonly ClassLevel[],
    private written: MemberDefinition,
  ) {
    this.name = typeof key === 'string' ? key : (key.description ?? '');
    ({ first: this.first, last: this.#classEnd } = classRangeAt(levels, depth));
    this.last = this.origin = depth;
  }

  /** Undefined if a getter stands in the method's place. */
  get body(): MethodBody | undefined {
    return this.descriptor.value as MethodBody | undefined;
  }

  get isAsync(): boolean {
    return isAsyncFunction(this.body) || this.#readSignature().isAsync;
  }

  get parameterCount(): number {
    // A mixin's override has parameters of its own, while a decorator's takes `(...args)`.
    const ofOverride = this.depth < this.last ? this.body?.length : undefined;
    return ofOverride || this.#readSignature().parameterCount;
  }

  /** Whether a decorator has put other code in the method's place. */
  get isReplaced(): boolean {
    return replacedIn(this.key, this.written) !== undefined;
  }

  /** Takes note of each definition of the key along the prototype chain, nearest first. */
  definedAt(depth: number, definition: MemberDefinition): void {
    this.origin = depth;
    if (depth > this.#classEnd) return;
    this.last = depth;
    this.written = definition;
  }

  #readSignature(): MethodSignature {
    const { key, written } = this;
    return (this.#signature ??= originalSignature(key, written) ?? {
      isAsync: isAsyncFunction(written.code),
      parameterCount: written.code.length,
    });
  }
}

/** The methods of these levels. A getter counts if it has taken the place of a method, or overrides one. */
export function listMethods(levels: readonly ClassLevel[]): AdvisableMethod[] {
  // A key maps to undefined where a value that is no function hides the methods behind it.
  const methods = new Map<string | symbol, AdvisableMethod | undefined>([['constructor', undefined]]);
  let getters: Map<string | symbol, { descriptor: PropertyDescriptor; depth: number }> | undefined;
  levels.forEach((level, depth) => {
    for (const key of Reflect.ownKeys(level.holder)) {
      let method = methods.get(key);
      if (!method && methods.has(key)) continue;
      const descriptor = Reflect.getOwnPropertyDescriptor(level.holder, key)!;
      const definition = definitionOf(level, key, descriptor);
      if (definition) {
        const nearest = getters?.get(key) ?? { descriptor, depth };
        method ??= new AdvisableMethod(key, nearest.descriptor, nearest.depth, levels, definition);
        method.definedAt(depth, definition);
        methods.set(key, method);
      } else if (method) continue;
      else if (!descriptor.get) methods.set(key, undefined);
      else if (!getters?.has(key)) (getters ??= new Map()).set(key, { descriptor, depth });
    }
  });
  return [...methods.values()].filter((method) => method !== undefined);
}

/** Undefined unless the property is a method, or a getter that a decorator has made of one. */
function definitionOf(
  { holder, marks }: ClassLevel,
  key: string | symbol,
  { value, get }: { value?: unknown; get?: MethodBody },
): MemberDefinition | undefined {
  // A class that an object hands out is not a method of it.
  if (typeof value === 'function') return isClass(value) ? undefined : { holder, code: value as MethodBody };
  if (!get) return undefined;
  const getter = { holder, code: get };
  return marks.some(({ member }) => member === key) || originalSignature(key, getter) ? getter : undefined;
}

function originalSignature(key: string | symbol, definition: MemberDefinition): MethodSignature | undefined {
  const type = replacedIn(key, definition);
  return type && writtenSignature(type, key as string);
}

/** The class of `holder`, if `code` is not what its source has for `key`. */
function replacedIn(key: string | symbol, { holder, code }: MemberDefinition): object | undefined {
  const type = classOf(holder);
  return type && typeof key === 'string' && seemsReplaced(type, key, code) ? type : undefined;
}
