import type * as Inversify from 'inversify';
import { isThenable } from '@heddle/internal';
import { methodOf } from '../../support/members';
import { readClass } from '../metadata/class-metadata';
import type { ServiceRequest } from '../metadata/service-request';
import { type InversifyDecorators, standInFor } from '../metadata/stand-in';
import type { Activation7, Binding7 } from './binding-7';
import type { ServiceId } from './container-7';
import { loadInversify7 } from './libraries';

/**
 * Declares a transient binding again in a container of another copy of inversify 7 or 8, which cannot be a child of the
 * binding's own. So its dependencies, its request scope and constraints on its ancestors are those of the asker.
 */
export function copyTransient(container: object, binding: Binding7): void {
  const { target, raw } = binding;
  const start = (container as Inversify.Container).bind(binding.id as ServiceId);
  const hooks: Activation7[] = [];
  let syntax: Inversify.BindInWhenOnFluentSyntax<unknown>;
  if (target.kind === 'alias') return start.toService(target.service as ServiceId);
  if (target.kind === 'class') {
    const metadata = readClass(target.type, 7);
    // Planning has reported it, unless the "roots" option left the binding out.
    if ('code' in metadata) return;
    // Versions store @postConstruct differently, so the methods run as activation handlers, which all agree on.
    const hookless = { ...metadata, postConstruct: [], preDestroy: [] };
    syntax = start.to(standInFor(target.type, hookless, loadInversify7() as InversifyDecorators) as never);
    hooks.push(...metadata.postConstruct.map(callMethod));
  } else if (target.kind === 'resolved') {
    syntax = start.toResolvedValue(target.build as () => unknown, target.requests.map(injectOptionsOf) as never);
  } else {
    syntax = start.toDynamicValue('build' in target ? (target.build as () => unknown) : () => target.value);
  }
  const scoped = binding.scope === 'Request' ? syntax.inRequestScope() : syntax.inTransientScope();
  scoped.when(raw.isSatisfiedBy).onActivation(inTurn([...hooks, ...binding.activations()]));
}

function injectOptionsOf({ id, name, tags, optional, multiple, chained }: ServiceRequest): object {
  const list = [...tags].map(([key, value]) => ({ key, value }));
  return { serviceIdentifier: id, name, tags: list, optional, isMultiple: multiple, chained };
}

function callMethod(name: string | symbol): Activation7 {
  return (_, instance) => {
    const result = methodOf(instance, name)?.call(instance);
    return isThenable(result) ? Promise.resolve(result).then(() => instance) : instance;
  };
}

/** One handler that runs several, each on the result of the last, and waits only if it has to. */
function inTurn(handlers: readonly Activation7[]): Activation7 {
  return (context, instance) =>
    handlers.reduce<unknown>(
      (result, handler) =>
        isThenable(result)
          ? Promise.resolve(result).then((value) => handler(context, value))
          : handler(context, result),
      instance,
    );
}
