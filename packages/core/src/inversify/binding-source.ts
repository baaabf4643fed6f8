import { ignore, isPromise, messageOf } from '@heddle/internal';
import type { BeanOptions } from '../beans/bean-options';
import { type BeanKey, type Class, isClass, nameOf } from '../beans/keys';
import { settingsOn } from '../definitions/class-model';
import type { DefinitionExtras } from '../definitions/definition';
import { allMarks } from '../metadata/marker';
import { isObject } from '../support/members';
import type { BindingAdapter, BindingTarget, ContainerAdapter } from './containers/adapter';
import { NO_FILTER } from './metadata/service-request';

/** A binding that becomes a bean, and where it comes from. */
export interface BindingSource {
  readonly binding: BindingAdapter;
  readonly container: ContainerAdapter;
  /** The entry of the options, such as `modules[0]`. */
  readonly origin: string;
  /** An `inherited` binding belongs to the parent of a listed container. It can be injected, but is not looked after. */
  readonly kind: 'module' | 'container' | 'inherited';
}

/** Describes a binding as a bean. */
export function beanOptionsOf(source: BindingSource, key: BeanKey): { options: BeanOptions; extras: DefinitionExtras } {
  const { binding, kind } = source;
  const { target, filter } = binding;
  const isDefault = binding.accepts(NO_FILTER) === true;
  const extras = {
    key,
    defaultName: target.kind === 'class' ? target.type.name : nameOf(key),
    defaultFor: isDefault ? key : undefined,
    // A container of version 7 or 8 does not tell the name in `whenNamed`, but can be asked about one.
    answersTo: filter || isDefault ? undefined : (name: string) => binding.accepts({ ...NO_FILTER, name }) === true,
  };
  // The factory only says that the context does not construct the bean: its product is asked of inversify.
  const common = { factory: ignore, qualifier: typeof filter?.name === 'string' ? filter.name : undefined };
  if (kind === 'inherited') return { options: { ...common, scope: 'prototype' }, extras };

  const settings = target.kind === 'class' ? settingsOn(allMarks(target.type), target.type) : undefined;
  const ownScope = settings?.findLast(({ scope }) => scope !== undefined)?.scope;
  const options = {
    ...common,
    type: declaredType(target),
    scope: ownScope ?? (binding.scope === 'Singleton' ? 'singleton' : 'prototype'),
    destroy: mayDeactivate(source) ? (instance: unknown) => deactivate(binding, instance) : undefined,
  };
  return { options, extras: { ...extras, settings } };
}

/** inversify 6 finds `@preDestroy` on whatever a dynamic value gives, which planning cannot see. */
function mayDeactivate({ binding, container }: BindingSource): boolean {
  return binding.deactivationOf(undefined).length > 0 || (container.family === 6 && binding.target.kind === 'dynamic');
}

/** A step that throws does not keep the others from running. */
async function deactivate(binding: BindingAdapter, instance: unknown): Promise<void> {
  // inversify has deactivated a binding that was unbound while the context ran.
  if (!binding.isBound) return;
  const errors: unknown[] = [];
  for (const step of binding.deactivationOf(instance))
    await new Promise((resolve) => resolve(step(instance))).catch((error) => errors.push(error));
  if (errors.length > 0)
    throw errors.length === 1 ? errors[0] : new AggregateError(errors, errors.map(messageOf).join('; '));
}

function declaredType(target: BindingTarget): Class | undefined {
  if (target.kind === 'class') return target.type;
  if (target.kind !== 'constant' || !isObject(target.value) || isPromise(target.value)) return undefined;
  const type: unknown = (Reflect.getPrototypeOf(target.value) as { constructor?: unknown } | null)?.constructor;
  return isClass(type) && type !== Object && type !== Function ? (type as Class) : undefined;
}
