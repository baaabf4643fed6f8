import 'reflect-metadata';
import type { MethodBody } from '../metadata/advisable-method';
import { type AdvisedMethod, sortSteps } from './advisor';
import { composeChain } from './chain';
import type { ChainInvoker } from './method-invocation';

/** How an advised function relates to the objects that it is called on. */
interface ReceiverBinding {
  /** The one object that the function belongs to. It is the receiver of a call that has none, as a callback's. */
  readonly instance?: object;
  /** `instance` is the receiver of every call. */
  readonly isBound?: boolean;
  /** Called when running the body has put something else in the receiver's advised property. */
  readonly onOverwrite?: (advised: AdvisedMethod, receiver: object) => void;
}

const NOT_COPIED: readonly PropertyKey[] = ['prototype', 'arguments', 'caller'];

/** What each advised function was made from, so that weaving an object again extends its chain and does not nest it. */
const sources = new WeakMap<object, { advised: AdvisedMethod; body: MethodBody; options: ReceiverBinding }>();

/** The advice of a function that `adviseFunction` made. */
export function adviceOf(code: unknown): AdvisedMethod | undefined {
  return sources.get(code as object)?.advised;
}

/** Wraps `current` in its advice. If it is advised already, the two chains become one, so `@Async` stays outermost. */
export function adviseFunction(advised: AdvisedMethod, current: MethodBody, options: ReceiverBinding): MethodBody {
  const earlier = sources.get(current);
  if (!earlier) return wrap(advised, current, options);
  const kept = earlier.advised.steps
    .filter((old) => !advised.steps.some((step) => step.identity === old.identity))
    .map((old) => ({ ...old, origin: old.origin ?? earlier.advised }));
  const steps = sortSteps([...kept, ...advised.steps]);
  return wrap({ ...advised, steps }, earlier.body, { ...earlier.options, ...options });
}

function wrap(advised: AdvisedMethod, body: MethodBody, options: ReceiverBinding): MethodBody {
  const { instance, isBound, onOverwrite } = options;
  const chain = composeChain(advised, onOverwrite ? noticingOverwrite(advised, body, onOverwrite) : body);
  const invoke: ChainInvoker = isBound ? (_, args) => chain(instance!, args) : chain;
  // eslint-disable-next-line @typescript-eslint/unbound-method -- method syntax gives a function that cannot construct
  const { method } = {
    method(this: unknown, ...args: unknown[]): unknown {
      return invoke((this ?? instance) as object, args);
    },
  };
  copyFunctionProperties(method, body);
  sources.set(method, { advised, body, options });
  return method;
}

function noticingOverwrite(
  advised: AdvisedMethod,
  body: MethodBody,
  onOverwrite: NonNullable<ReceiverBinding['onOverwrite']>,
): MethodBody {
  const read = (receiver: unknown): unknown => Reflect.get(Object(receiver) as object, advised.method.key);
  return function (...args) {
    const before = read(this);
    try {
      return body.apply(this, args);
    } finally {
      if (read(this) !== before) onOverwrite(advised, this as object);
    }
  };
}

/** Gives `wrapper` the name, length, kind, properties and reflect-metadata of `original`. */
function copyFunctionProperties(wrapper: MethodBody, original: MethodBody): void {
  Reflect.setPrototypeOf(wrapper, Reflect.getPrototypeOf(original));
  for (const key of Reflect.ownKeys(original)) {
    if (!NOT_COPIED.includes(key))
      Reflect.defineProperty(wrapper, key, Reflect.getOwnPropertyDescriptor(original, key)!);
  }
  for (const key of Reflect.getOwnMetadataKeys(original)) {
    Reflect.defineMetadata(key, Reflect.getOwnMetadata(key, original), wrapper);
  }
}
