import {
  type BeanDefinition,
  type BeanRegistry,
  HeddleError,
  isDependencyForm,
  isValue,
  type PlannedValue,
} from '@heddle/core';

/** Carries the `value()` options of a bean's annotations from the first stage of planning to the second. */
const valuesByBean = new WeakMap<BeanDefinition, Map<unknown, PlannedValue<unknown>>>();

/** Ends an annotation's `create` at a setting whose problem the context has reported already. */
export class UnresolvedOption extends Error {}

/** Asks the context for every `value()` in an annotation's options, which may nest in plain objects and arrays. */
export function requestOptionValues(
  registry: BeanRegistry,
  bean: BeanDefinition,
  site: string,
  options: unknown,
): void {
  // A set visits what is added while it is iterated, and each object once.
  const pending = new Set([options]);
  for (const option of pending) {
    if (isValue(option)) {
      const values = valuesByBean.get(bean) ?? new Map<unknown, PlannedValue<unknown>>();
      valuesByBean.set(bean, values.set(option, registry.resolveValue(option, bean, site)));
    } else if (isPlainData(option)) {
      for (const { value } of Object.values(Object.getOwnPropertyDescriptors(option))) pending.add(value);
    }
  }
}

export function optionValue(bean: BeanDefinition, option: unknown): unknown {
  if (!isDependencyForm(option)) return option;
  const planned = valuesByBean.get(bean)?.get(option);
  if (planned?.resolved) return planned.value;
  if (planned) throw new UnresolvedOption();
  throw new HeddleError(
    'INVALID_OPTION',
    `only a value() in the options of an annotation on the declared type of ${bean.name} can be resolved.`,
  );
}

function isPlainData(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Reflect.getPrototypeOf(value);
  return Array.isArray(value) || !prototype || !Reflect.getPrototypeOf(prototype);
}
