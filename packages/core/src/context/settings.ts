import { HeddleError } from '@heddle/internal';
import { isKey } from '../definitions/keys';
import type { Logger } from '../logging/logger';
import type { CustomScope } from '../scopes/scopes';
import { isObject, methodOf } from '../support/members';
import { faultIn, FLAG, LIST, listOf, OBJECT, type Rule, type Rules } from '../support/option-rules';
import type { ApplicationOptions } from '../wiring/plan';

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

const TIME: Rule = [(value) => typeof value === 'number' && value > 0, 'a number of milliseconds above 0, or Infinity'];
/** These report their own faults, as wiring problems. */
const CHECKED_LATER: Rule = [() => true, ''];

const isScope = ([name, scope]: [string, unknown]): boolean =>
  name !== 'singleton' && name !== 'prototype' && (scope === 'contextual' || methodOf(scope, 'current') !== undefined);

const RULES: Rules<ContextSettings & { parent: unknown }> = {
  components: LIST,
  scan: OBJECT,
  beans: LIST,
  modules: LIST,
  extensions: [
    listOf((value) => !!methodOf(value, 'plan') || !!methodOf(value, 'define')),
    'a list of context extensions',
  ],
  overrides: [
    listOf((value) => isObject(value) && 'value' in value && 'bean' in value && isKey(value.bean)),
    'a list of { bean, value }, where bean is a class, a token or a name',
  ],
  roots: LIST,
  properties: CHECKED_LATER,
  profiles: CHECKED_LATER,
  configFiles: LIST,
  env: OBJECT,
  logger: [
    (logger) => ['error', 'warn', 'info', 'debug'].every((level) => methodOf(logger, level)),
    'an object with the methods error, warn, info and debug',
  ],
  scopes: [
    (scopes) => isObject(scopes) && Object.entries(scopes).every(isScope),
    "an object that maps new scope names to 'contextual' or to { current() }",
  ],
  startTimeout: TIME,
  stopTimeout: TIME,
  concurrentStartup: FLAG,
  parent: CHECKED_LATER,
};

export function checkSettings(settings: unknown, hasUsableParent: boolean): void {
  const fault =
    !isObject(settings) || Array.isArray(settings) || typeof settings === 'function'
      ? 'its options must be an object, such as { components: [...] }'
      : hasUsableParent
        ? faultIn(settings, RULES)
        : 'the option "parent" must be an ApplicationContext';
  if (fault) throw new HeddleError('INVALID_OPTION', `Cannot create the context: ${fault}.`);
}
