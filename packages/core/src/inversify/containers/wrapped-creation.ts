import type { Class } from '../../beans/keys';
import { methodOf } from '../../support/members';
import { readClass } from '../metadata/class-metadata';
import type { InversifyFamily } from '../metadata/service-request';
import { type CreationWrapper, patch, type Undo } from './adapter';

/** Has `wrapper` run the functions in those of a binding's fields that hold one. */
export function wrapFunctions(binding: object, fields: readonly string[], wrapper: CreationWrapper): Undo {
  const wrapped = fields.flatMap((field) => {
    const code = methodOf(binding, field);
    const value = (...args: unknown[]): unknown => wrapper(() => code!.apply(binding, args));
    return code ? [[field, { value }] as const] : [];
  });
  return patch(binding, Object.fromEntries(wrapped));
}

/** To inversify the same as `type`, except that `wrapper` runs the constructor and the `@postConstruct` methods. */
export function wrapClass(type: Class, family: InversifyFamily, wrapper: CreationWrapper): Class {
  const metadata = readClass(type, family);
  const wrapped = new Proxy(type, {
    construct(_, args) {
      const instance = wrapper(() => Reflect.construct(type, args) as object);
      for (const name of 'postConstruct' in metadata ? metadata.postConstruct : [])
        wrapNextCall(instance, name, wrapper);
      return instance;
    },
  });
  // Metadata is stored by object identity, which a Proxy does not share.
  for (const key of Reflect.getOwnMetadataKeys(type))
    Reflect.defineMetadata(key, Reflect.getOwnMetadata(key, type), wrapped);
  return wrapped;
}

/** Leaves no trace on the instance once the method has been called. */
function wrapNextCall(instance: object, name: string | symbol, wrapper: CreationWrapper): void {
  const method = methodOf(instance, name);
  if (!method) return;
  const own = Object.getOwnPropertyDescriptor(instance, name);
  const value = (...args: unknown[]): unknown => {
    if (own) Object.defineProperty(instance, name, own);
    else Reflect.deleteProperty(instance, name);
    return wrapper(() => method.apply(instance, args));
  };
  Reflect.defineProperty(instance, name, { value, configurable: true, writable: true });
}
