import type { BeanKey } from '@heddle/core';
import { isText, numberRule, rule } from '@heddle/internal';

export const ORDER = numberRule('a number', (value) => !Number.isNaN(value));

export const BEAN_KEY = rule(
  'a class, a token or a bean name',
  (value) =>
    typeof value === 'function' ||
    typeof value === 'symbol' ||
    isText(typeof value === 'object' && value !== null ? keyName(value as BeanKey) : value),
);

export function keyName(key: BeanKey): string {
  if (typeof key === 'symbol') return key.description ?? '';
  return typeof key === 'string' ? key : key.name;
}
