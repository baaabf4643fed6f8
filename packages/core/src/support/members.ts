export type UntypedMethod = (...args: unknown[]) => unknown;

export function isObject(value: unknown): value is object {
  return (typeof value === 'object' && value !== null) || typeof value === 'function';
}

/**
 * `target[name]`, for a line that thousands of classes each pass once. A plain read is slower there, because V8 updates
 * its inline cache for every new shape.
 */
export function readOnce(target: object, name: string): unknown {
  return Reflect.get(target, name);
}

/** The descriptor of an own or inherited property. */
export function findDescriptor(target: object | null, name: string | symbol): PropertyDescriptor | undefined {
  if (target === null) return undefined;
  return Object.getOwnPropertyDescriptor(target, name) ?? findDescriptor(Reflect.getPrototypeOf(target), name);
}

/** `methodOf` for a prototype. It calls no getter, since one that binds a method would bind it to the prototype. */
export function prototypeMethodOf(prototype: unknown, name: string | symbol): UntypedMethod | undefined {
  const member: unknown = isObject(prototype) ? findDescriptor(prototype, name)?.value : undefined;
  return typeof member === 'function' ? (member as UntypedMethod) : undefined;
}

/** The method of that name, if `target` has one. A getter counts only if it gives a function. */
export function methodOf(target: unknown, name: string | symbol): UntypedMethod | undefined {
  // `Reflect.has` and not `in`, for the reason given at `readOnce`.
  if (!isObject(target) || !Reflect.has(target, name)) return undefined;
  const member = (target as Record<string | symbol, unknown>)[name];
  return typeof member === 'function' ? (member as UntypedMethod) : undefined;
}
