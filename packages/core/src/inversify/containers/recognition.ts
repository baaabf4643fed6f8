import { messageOf } from '@heddle/internal';
import { isObject, methodOf } from '../../support/members';
import type { InversifyFamily } from '../metadata/service-request';
import type { ContainerAdapter } from './adapter';
import { Container6 } from './container-6';
import { Container7 } from './container-7';

/** The family of a `Container`. Undefined for anything else, and for the containers of inversify 5 and earlier. */
export function familyOfContainer(value: unknown): InversifyFamily | undefined {
  if (!['bind', 'getAsync', 'isBound', 'onActivation'].every((name) => methodOf(value, name))) return undefined;
  return methodOf(value, 'createChild') ? 6 : 7;
}

/** The family of a `ContainerModule`, or undefined for anything else. */
export function familyOfModule(value: unknown): InversifyFamily | undefined {
  // A container has a `load` method too.
  if (!isObject(value) || methodOf(value, 'isBound')) return undefined;
  return methodOf(value, 'registry') ? 6 : methodOf(value, 'load') && 7;
}

/** Undefined for a container of 7.0 to 7.5, which has no way to list its bindings. */
export function adapterFor(container: object, family: InversifyFamily): ContainerAdapter | undefined {
  if (family === 6) return new Container6(container);
  return methodOf(container, 'register') && new Container7(container);
}

/** inversify's own words, if an error or one of its causes says that an id is not bound. It has no code for that. */
export function missingBindingIn(error: unknown): string | undefined {
  const seen = new Set<unknown>();
  for (let each = error; isObject(each) && !seen.has(each); each = (each as { cause?: unknown }).cause) {
    seen.add(each);
    const [words] = /^No (matching )?bindings found for .*/.exec(messageOf(each)) ?? [];
    if (words) return words;
  }
  return undefined;
}
