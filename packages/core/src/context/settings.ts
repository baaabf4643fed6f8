import {
  ANYTHING,
  FLAG,
  HeddleError,
  LIST,
  listOf,
  numberRule,
  OBJECT,
  objectWith,
  optionProblems,
  rule,
  type Rules,
} from '@heddle/internal';
import { isKey } from '../beans/keys';
import type { CustomScope } from '../instances/scopes';
import type { Logger } from '../logging/logger';
import type { ApplicationOptions } from '../planning/plan';
import { isObject, methodOf } from '../support/members';

/** How a context runs its application. */
export interface ContextSettings extends ApplicationOptions {
  /** Default: the parent's, or else winston, writing warnings and errors to stderr. */
  readonly logger?: Logger;
  /** Scopes besides `singleton`, `prototype` and `request`. A `contextual` one is entered with `runInScope`. */
  readonly scopes?: Readonly<Record<string, 'contextual' | CustomScope>>;
  /** The limit on `refresh()` and on each `start()`, in milliseconds. Default: none. */
  readonly startTimeout?: number;
  /** The limit on stopping each phase and on each destroy hook, in milliseconds. Default 30,000. */
  readonly stopTimeout?: number;
  /** Initialises and starts independent beans at the same time. Dependencies and phases still hold. */
  readonly concurrentStartup?: boolean;
}

const TIME_LIMIT = numberRule('a number of milliseconds above 0, or Infinity', (value) => value > 0);

const isScope = ([name, scope]: [string, unknown]): boolean =>
  name !== 'singleton' && name !== 'prototype' && (scope === 'contextual' || methodOf(scope, 'current') !== undefined);

const RULES: Rules<ContextSettings & { parent: unknown }> = {
  components: LIST,
  scan: OBJECT,
  beans: LIST,
  modules: LIST,
  extensions: listOf(
    'a list of context extensions',
    (value) => !!methodOf(value, 'plan') || !!methodOf(value, 'define'),
  ),
  overrides: listOf(
    'a list of { bean, value }, where bean is a class, a token or a name',
    (value) => isObject(value) && 'value' in value && 'bean' in value && isKey(value.bean),
  ),
  roots: LIST,
  // Faults in these two are reported as wiring problems, when the configuration is loaded.
  properties: ANYTHING,
  profiles: ANYTHING,
  configFiles: LIST,
  placeholders: FLAG,
  env: OBJECT,
  logger: objectWith('an object with the methods error, warn, info and debug', 'error', 'warn', 'info', 'debug'),
  scopes: rule(
    "an object that maps new scope names to 'contextual' or to { current() }",
    (scopes) => isObject(scopes) && Object.entries(scopes).every(isScope),
  ),
  startTimeout: TIME_LIMIT,
  stopTimeout: TIME_LIMIT,
  concurrentStartup: FLAG,
  parent: ANYTHING,
};

/**
 * Throws `INVALID_OPTION` with every problem of a context's options. The caller checks `parent`, as it has the class.
 */
export function checkSettings(settings: unknown, hasUsableParent: boolean): void {
  const problems =
    typeof settings !== 'object' || settings === null || Array.isArray(settings)
      ? ['its options must be an object, such as { components: [...] }']
      : [...optionProblems(settings, RULES), ...(hasUsableParent ? [] : ['parent must be an ApplicationContext'])];
  if (problems.length > 0)
    throw new HeddleError('INVALID_OPTION', `Cannot create the context: ${problems.join('; ')}.`);
}
