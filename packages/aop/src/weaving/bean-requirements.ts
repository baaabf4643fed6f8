import { type BeanKey, type Class, HeddleError } from '@heddle/core';
import { checkOptions, checkValue, FLAG, FUNCTION, isText, listOf, type Rules } from '@heddle/internal';
import type { BeanRequirements, DefaultBean } from '../contracts/annotation-advice';
import { BEAN_KEY } from '../contracts/option-rules';

const METHOD_NAMES = listOf('a list of method names', isText);
const RULES: Rules<BeanRequirements> = {
  type: FUNCTION,
  methods: METHOD_NAMES,
  abstractMethods: METHOD_NAMES,
  lifecycle: FLAG,
};

export function isDefaultBean<T>(key: BeanKey<T> | DefaultBean<T>): key is DefaultBean<T> {
  return typeof key === 'object' && key !== null && 'builtIn' in key;
}

/** Checks the arguments of `site.bean`, and gives what they ask of the bean. */
export function readRequirements<T>(
  key: BeanKey<T> | DefaultBean<T>,
  required: Class<T> | BeanRequirements<T> = {},
): BeanRequirements<T> {
  checkValue('site.bean()', 'the key', key, BEAN_KEY);
  const requirements = typeof required === 'function' ? { type: required } : required;
  checkOptions('site.bean()', requirements, RULES);
  return isDefaultBean(key) ? { ...requirements, type: requirements.type ?? key.type } : requirements;
}

/** The methods that `bean`, an instance or a prototype, must have. */
export function requiredMethods(
  bean: object,
  { type, methods = [], abstractMethods = [] }: BeanRequirements,
): string[] {
  const isInherited = (name: string): boolean =>
    Reflect.get(bean, name) === Reflect.get(type!.prototype as object, name);
  const usesBase = type && bean instanceof type && (methods.length === 0 || methods.some(isInherited));
  return usesBase ? [...methods, ...abstractMethods] : [...methods];
}

/** Throws `INVALID_ADVICE` if an instance lacks a method. `subject` begins the message. */
export function checkMethods(subject: string, instance: unknown, requirements: BeanRequirements): void {
  const bean = Object(instance) as object;
  const missing = requiredMethods(bean, requirements).find((name) => typeof Reflect.get(bean, name) !== 'function');
  if (missing) throw missingMethod(subject, missing);
}

export function missingMethod(subject: string, method: string): HeddleError {
  return new HeddleError('INVALID_ADVICE', `${subject} has no ${method} method.`);
}
