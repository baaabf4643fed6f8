import type { Hook } from '../beans/bean-options';
import { methodOf } from '../support/members';
import type { BeanInstance } from './bean-store';

/** A bean's `init` or `destroy` option, unless it is a second name of a singleton whose first runs that same hook. */
export function hookOption({ node, owner }: BeanInstance, step: 'init' | 'destroy'): Hook<never> | undefined {
  const hook = node.definition[step];
  if (hook === undefined || !owner?.isSingleton || !node.isSingleton) return hook;
  const { model, [step]: ownersOption } = owner.definition;
  return hooksOf(model[`${step}Methods`], ownersOption).includes(hook) ? undefined : hook;
}

/** The decorated methods, then the option's hook unless it names one of them. */
export function hooksOf(
  methods: readonly (string | symbol)[],
  option: Hook<never> | undefined,
): readonly Hook<never>[] {
  return option === undefined || (methods as readonly unknown[]).includes(option) ? methods : [...methods, option];
}

export function callHook(hook: Hook<never>, target: unknown): unknown {
  return typeof hook === 'function' ? hook(target as never) : methodOf(target, hook)!.call(target);
}
