import type { Hook } from '../beans/bean-options';
import { methodOf } from '../support/members';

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
