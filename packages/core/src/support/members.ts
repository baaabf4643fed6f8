export type UntypedMethod = (...args: unknown[]) => unknown;

export function isObject(value: unknown): value is object {
  return (typeof value === 'object' && value !== null) || typeof value === 'function';
}

/** `target[name]`, for code that each of many classes passes once: a plain read would fill an inline cache for each. */
export function readOnce(target: object, name: string): unknown {
  return Reflect.get(target, name);
}

/** The method of that name, if `target` has one. A getter counts only if it gives a function. */
export function methodOf(target: unknown, name: string | symbol): UntypedMethod | undefined {
  // `in` would fill an inline cache for each class that passes by, at many times the cost.
  if (!isObject(target) || !Reflect.has(target, name)) return undefined;
  const member = (target as Record<string | symbol, unknown>)[name];
  return typeof member === 'function' ? (member as UntypedMethod) : undefined;
}
