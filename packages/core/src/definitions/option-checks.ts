import {
  FINITE_NUMBER,
  FLAG,
  FUNCTION,
  isText,
  LIST,
  listOf,
  optionProblems,
  rule,
  type Rules,
  TEXT,
} from '@heddle/internal';
import { BEAN_NAME } from '../beans/dependency';
import { isClass, isKey } from '../beans/keys';
import { LOGGER } from '../logging/logger';
import type { ComponentSettings } from '../metadata/markers';

const HOOK = rule(
  'the name of a method, or a function',
  (hook) => isText(hook) || typeof hook === 'function' || typeof hook === 'symbol',
);

const isProfile = (name: unknown): boolean => typeof name === 'string' && /^!?[^\s!&|(),]+$/.test(name);

const RULES: Rules<ComponentSettings> = {
  name: TEXT,
  type: rule('a class', isClass),
  factory: FUNCTION,
  inject: LIST,
  imports: LIST,
  provides: listOf(
    'a list of classes, symbols and tokens other than LOGGER and BEAN_NAME (is one undefined through a circular import?)',
    (key) => isKey(key) && typeof key !== 'string' && key !== LOGGER && key !== BEAN_NAME,
  ),
  scope: TEXT,
  lazy: FLAG,
  primary: FLAG,
  fallback: FLAG,
  qualifier: TEXT,
  order: FINITE_NUMBER,
  dependsOn: listOf('a list of bean names', isText),
  profiles: rule(
    'a list of one or more profile names, each with or without a leading "!"',
    (names) => Array.isArray(names) && names.length > 0 && names.every(isProfile),
  ),
  condition: FUNCTION,
  phase: FINITE_NUMBER,
  autoStartup: FLAG,
  init: HOOK,
  destroy: HOOK,
};

/** Says what is wrong with a bean's options, if anything. */
export function faultInBeanOptions(options: unknown): string | undefined {
  const problems = optionProblems(options, RULES);
  return problems.length === 0 ? undefined : problems.join('; ');
}
