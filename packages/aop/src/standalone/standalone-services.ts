import { type BeanKey, type Class, type DependencyForm, HeddleError, isDependencyForm } from '@heddle/core';
import { ignore } from '@heddle/internal';
import type { BeanRequirements, DefaultBean } from '../contracts/annotation-advice';
import { keyName } from '../contracts/option-rules';
import type { SiteServices } from '../weaving/advisor';
import { checkMethods, isDefaultBean, readRequirements } from '../weaving/bean-requirements';

/** Woven objects share a default executor and locker, or their locks would exclude nothing. */
const builtIns = new WeakMap<object, unknown>();

/** Serves the annotations of an object outside a context, from the `beans` option of `weave`. */
export function standaloneServices(beans: Readonly<Record<string, unknown>>): SiteServices {
  const named = (name: string): unknown[] => (Object.hasOwn(beans, name) ? [beans[name]] : []);
  const ofType = (type: Class): unknown[] => Object.values(beans).filter((bean) => bean instanceof type);

  function find(key: BeanKey, type: Class | undefined): unknown {
    const name = keyName(key);
    const found = (typeof key === 'function' ? ofType(key) : named(name)).filter((it) => !type || it instanceof type);
    if (found.length === 1) return found[0];
    const code = found.length === 0 ? 'NO_SUCH_BEAN' : 'NO_UNIQUE_BEAN';
    throw new HeddleError(code, `the option "beans" of weave() must hold one ${type?.name ?? 'bean'} for ${name}.`);
  }

  function findDefault({ name, type, builtIn }: DefaultBean): unknown {
    if (named(name).length > 0) return find(name, type);
    if (ofType(type).length === 1) return find(type, type);
    if (!builtIns.has(builtIn)) builtIns.set(builtIn, new builtIn());
    return builtIns.get(builtIn);
  }

  function bean<T>(key: BeanKey<T> | DefaultBean<T>, required?: Class<T> | BeanRequirements<T>): () => T {
    const requirements = readRequirements(key, required);
    const instance = isDefaultBean(key) ? findDefault(key) : find(key, requirements.type);
    checkMethods(`the bean for ${keyName(isDefaultBean(key) ? key.name : key)}`, instance, requirements);
    return () => instance as T;
  }

  return { scope: 'singleton', bean, resolve, note: ignore };
}

function resolve<V>(option: V | DependencyForm<V>): V {
  if (!isDependencyForm(option)) return option;
  throw new HeddleError('INVALID_OPTION', 'an option is a value(), and weave() has no configuration to read it from.');
}
