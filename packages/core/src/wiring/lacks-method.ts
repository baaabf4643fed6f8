/**
 * True only if no instance of exactly `type` can have the method, so that planning may report it. A method can also be
 * a field, or be put on the instance by the class's own code; wherever the source leaves that open, the answer is false.
 * `base` is a superclass that is known not to supply the method, whatever its source mentions.
 */
export function lacksMethod(type: abstract new (...args: never) => unknown, name: string, base?: object): boolean {
  const prototype: unknown = type.prototype;
  if (typeof prototype !== 'object' || prototype === null || name in prototype) return false;
  for (let each: unknown = type; isUserFunction(each) && each !== base; each = Object.getPrototypeOf(each)) {
    if (mayAssign(Function.prototype.toString.call(each), name)) return false;
  }
  return true;
}

function isUserFunction(value: unknown): value is object {
  return typeof value === 'function' && value !== Function.prototype && Reflect.get(globalThis, value.name) !== value;
}

/** `this` as a value or with a computed key, as in `Object.assign(this, methods)`. */
const ESCAPING_THIS = /\bthis\b(?!\s*\??\.)/;

function mayAssign(source: string, name: string): boolean {
  // A Proxy and a bound function show no source.
  if (source.includes('[native code]') || ESCAPING_THIS.test(source)) return true;
  const isDeclared = [...source.matchAll(/(\bthis\s*\.\s*|\.\s*)?([\p{ID_Continue}$]+)/gu)].some(
    ([, receiver, word]) => word === name && !receiver?.startsWith('.'),
  );
  // A constructor that returns something may give an object of another class.
  return isDeclared || /\breturn\b/.test(constructorOf(source));
}

/** The constructor's parameters and body, by counting brackets. For a plain function, all of its source. */
function constructorOf(source: string): string {
  if (!/^class\b/.test(source)) return source;
  const start = source.search(/(?<![.\w$])constructor\s*\(/);
  if (start < 0) return '';
  let depth = 0;
  for (let index = start; index < source.length; index++) {
    const character = source[index]!;
    if ('({'.includes(character)) depth++;
    else if (')}'.includes(character) && --depth === 0 && character === '}') return source.slice(start, index);
  }
  return source.slice(start);
}
