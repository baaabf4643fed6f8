// Another library's decorator may replace a method before any of Heddle's code sees it. The source text of the class
// is then the only record of what was written, under either decorator standard.
import type * as Acorn from 'acorn';

/** What advice has to know of a method's declaration. */
export interface MethodSignature {
  readonly isAsync: boolean;
  /** Counted as a function's `length` is. */
  readonly parameterCount: number;
}

const signaturesByClass = new WeakMap<object, ReadonlyMap<string, MethodSignature>>();

export function sourceOf(code: object): string {
  return Function.prototype.toString.call(code);
}

/** Tells a class from a plain function: only a class has a read-only `prototype`. */
export function isClass(code: object): boolean {
  return Reflect.getOwnPropertyDescriptor(code, 'prototype')?.writable === false;
}

/** Whether `type` mentions the member `key`, but not the function `current` that stands there. It parses nothing. */
export function seemsReplaced(type: object, key: string, current: object): boolean {
  const source = sourceOf(type);
  return source.startsWith('class') && source.includes(key) && !source.includes(sourceOf(current));
}

/** The instance method `key` as the source of the class declares it, if it does. */
export function writtenSignature(type: object, key: string): MethodSignature | undefined {
  if (!signaturesByClass.has(type)) signaturesByClass.set(type, readSignatures(sourceOf(type)));
  return signaturesByClass.get(type)!.get(key);
}

function readSignatures(source: string): Map<string, MethodSignature> {
  const signatures = new Map<string, MethodSignature>();
  for (const member of parseMembers(source)) {
    if (member.type !== 'MethodDefinition' || member.kind !== 'method' || member.static) continue;
    const { key, computed, value } = member;
    const name = key.type === 'Identifier' && !computed ? key.name : key.type === 'Literal' && String(key.value);
    const uncounted = value.params.findIndex(({ type }) => type === 'AssignmentPattern' || type === 'RestElement');
    const parameterCount = uncounted < 0 ? value.params.length : uncounted;
    if (name) signatures.set(name, { isAsync: value.async, parameterCount });
  }
  return signatures;
}

function parseMembers(source: string): Acorn.ClassBody['body'] {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded only if a decorator has replaced a member
  const { parseExpressionAt } = require('acorn') as typeof Acorn;
  // The class is parsed apart from its module, and from any class around it.
  const options: Acorn.Options = {
    ecmaVersion: 'latest',
    allowImportExportEverywhere: true,
    allowAwaitOutsideFunction: true,
    checkPrivateFields: false,
  };
  try {
    return (parseExpressionAt(source, 0, options) as Acorn.ClassExpression).body.body;
  } catch (error) {
    // With syntax newer than the parser, the methods are taken as they stand on the prototype.
    if (error instanceof SyntaxError) return [];
    throw error;
  }
}
