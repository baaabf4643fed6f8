import type * as Inversify from 'inversify';
import { isThenable } from '@heddle/internal';
import type { Class } from '../beans/keys';
import type { UntypedMethod } from '../support/members';
import { copyMetadataForConstruction, metadataOf } from './class-metadata';
import type { Activation, Binding } from './recorder';

/** Wraps a piece of the user's code that inversify will call. */
export type Guard = <Args extends unknown[]>(code: (...args: Args) => unknown) => (...args: Args) => unknown;

/** Declares a recorded binding on a real container, as a transient without constraint or activation. */
export function replay(
  container: Inversify.Container,
  { id, target }: Binding,
  guard: Guard,
): Inversify.BindInWhenOnFluentSyntax<unknown> {
  const start = container.bind(id as Inversify.ServiceIdentifier);
  const syntax =
    target.kind === 'class'
      ? start.to(standInFor(target.type, guard))
      : 'inject' in target
        ? start.toResolvedValue(guard(target.factory), target.inject as never)
        : start.toDynamicValue(target.kind === 'dynamic' ? guard(target.build) : () => target.value);
  syntax.inTransientScope();
  return syntax;
}

/** What follows construction, in inversify's order: `@postConstruct` methods, the binding's handler, the module's. */
export function activationsOf(
  { id, target, onActivation }: Binding,
  declared: readonly [unknown, Activation][],
): Activation[] {
  const methods = target.kind === 'class' ? (metadataOf(target.type)?.lifecycle.postConstructMethodNames ?? []) : [];
  return [
    ...[...methods].map((name): Activation => (_, instance) => {
      const result = (instance as Record<string | symbol, UntypedMethod>)[name]!();
      return isThenable(result) ? Promise.resolve(result).then(() => instance) : instance;
    }),
    ...(onActivation ? [onActivation] : []),
    ...declared.filter(([key]) => key === id).map(([, handler]) => handler),
  ];
}

/** One handler that runs several, each on the result of the last, and waits only if it has to. */
export function inTurn(handlers: readonly Activation[]): Activation {
  return (context, instance) =>
    handlers.reduce<unknown>(
      (result, handler) =>
        isThenable(result)
          ? Promise.resolve(result).then((value) => handler(context, value))
          : handler(context, result),
      instance,
    );
}

/** A constructor that inversify injects like `type`, and that gives a true instance of `type`. */
function standInFor(type: Class, guard: Guard): Inversify.Newable {
  const construct = guard((args: unknown[]) => Reflect.construct(type, args));
  const standIn = function (...args: unknown[]): unknown {
    return construct(args);
  };
  Object.defineProperty(standIn, 'name', { value: type.name });
  copyMetadataForConstruction(type, standIn);
  return standIn as unknown as Inversify.Newable;
}
