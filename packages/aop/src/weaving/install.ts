import { HeddleError } from '@heddle/core';
import type { MethodBody } from '../metadata/advisable-method';
import { adviseFunction, adviceOf } from './advised-function';
import { type AdvisedMethod, describeMethod } from './advisor';

/** Keeps a prototype bean from repeating a warning for each instance. */
const warnedOf = new WeakSet<AdvisedMethod>();

/**
 * Makes the function that puts advised methods on instances. They go in own properties, which leaves the prototype as
 * it was and the instance as the receiver. All instances share one function per method.
 */
export function installer(methods: readonly AdvisedMethod[]): (instance: object) => void {
  const shared: (PropertyDescriptor | undefined)[] = [];
  let isFirst = true;
  return (instance) => {
    if (isFirst && methods.length > 0) warnOfBoundCopies(methods, instance);
    isFirst = false;
    for (let index = 0; index < methods.length; index++) {
      const advised = methods[index]!;
      // A constructor may have bound the method, and a plain object has only own ones.
      if (Object.hasOwn(instance, advised.method.key)) adviseOwnProperty(advised, instance);
      else if (advised.method.descriptor.get) adviseGetter(advised, instance, advised.method.descriptor);
      else define(advised, instance, (shared[index] ??= sharedProperty(advised)));
    }
  };
}

/** Whether a method of `instance` has been given the advice with this identity. */
export function hasAdvice(instance: object, key: string | symbol, identity: unknown): boolean {
  return adviceOf(Reflect.get(instance, key))?.steps.some((step) => step.identity === identity) ?? false;
}

function sharedProperty(advised: AdvisedMethod): PropertyDescriptor {
  const { body, isReplaced } = advised.method;
  // Decorators that memoize or debounce per instance often do it by overwriting the method at its first call.
  const onOverwrite = isReplaced ? adviseOwnProperty : undefined;
  return { value: adviseFunction(advised, body!, { onOverwrite }), writable: true, configurable: true };
}

function adviseOwnProperty(advised: AdvisedMethod, instance: object): void {
  const own = Reflect.getOwnPropertyDescriptor(instance, advised.method.key);
  if (own?.get) return adviseGetter(advised, instance, own);
  if (typeof own?.value !== 'function') {
    return warnOfField(advised);
  }
  const body = own.value as MethodBody;
  const isBound = String(body.name).startsWith('bound ');
  define(advised, instance, { value: adviseFunction(advised, body, { instance, isBound }) });
}

/**
 * Puts a getter in front of `original` that advises the function it gives. The original is not run before the first
 * use, since it may depend on what has yet to be injected.
 */
function adviseGetter(advised: AdvisedMethod, instance: object, original: PropertyDescriptor): void {
  const { key } = advised.method;
  let last: { readonly body: unknown; readonly advisedBody: MethodBody } | undefined;
  let reading = false;

  function read(): unknown {
    reading = true;
    try {
      return original.get!.call(instance);
    } finally {
      reading = false;
    }
  }

  function get(): unknown {
    // The original has mistaken this getter for the own property that it meant to define, and is reading that.
    if (reading && Reflect.deleteProperty(instance, key)) return Reflect.get(instance, key);
    const body = read();
    if (typeof body !== 'function') return body;
    if (last?.body !== body) {
      last = { body, advisedBody: adviseFunction(advised, body as MethodBody, { instance, isBound: true }) };
    }
    const hasCachedItself = Reflect.getOwnPropertyDescriptor(instance, key)?.get !== get;
    if (hasCachedItself) define(advised, instance, { value: last.advisedBody, writable: true });
    return last.advisedBody;
  }

  define(advised, instance, { get, set: original.set?.bind(instance), configurable: true });
}

/** Advice is installed after the constructor, so a copy that it bound and kept under another name has none. */
function warnOfBoundCopies(methods: readonly AdvisedMethod[], instance: object): void {
  for (const key of Reflect.ownKeys(instance)) {
    const copy: unknown = Reflect.getOwnPropertyDescriptor(instance, key)!.value;
    if (typeof copy !== 'function') continue;
    const advised = methods.find(({ method }) => method.key !== key && copy.name === `bound ${method.name}`);
    const name = advised?.method.name;
    advised?.logger.warn(
      `${advised.shape.beanName}.${String(key)} does not get ${labelsOf(advised)}, if it is ${name} as the ` +
        `constructor bound it. Write (...args) => this.${name}(...args) instead.`,
    );
  }
}

function warnOfField(advised: AdvisedMethod): void {
  if (warnedOf.has(advised)) return;
  warnedOf.add(advised);
  const problem = `${describeMethod(advised)} does not get ${labelsOf(advised)}: a field hides the method.`;
  advised.logger.warn(`${problem} Remove the field, or write "declare" before it.`);
}

function define(advised: AdvisedMethod, instance: object, descriptor: PropertyDescriptor): void {
  if (Reflect.defineProperty(instance, advised.method.key, descriptor)) return;
  const state = Object.isFrozen(instance) ? 'frozen' : 'sealed or not extensible';
  const cause = Object.isExtensible(instance) ? 'the property is not configurable' : `the object is ${state}`;
  throw new HeddleError(
    'CANNOT_ADVISE',
    `${describeMethod(advised)} cannot take ${labelsOf(advised)}: ${cause}. ` +
      'Advice is installed on the object itself, so freeze it later, in an init hook, or leave it out of the pointcut.',
  );
}

function labelsOf({ steps }: AdvisedMethod): string {
  return steps.map((step) => step.label).join(', ');
}
