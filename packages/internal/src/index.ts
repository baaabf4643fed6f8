export { mayReplaceBase, replacesBase } from './classes/replacing-subclass';
export { HeddleError, messageOf } from './errors/heddle-error';
export { adaptLogger } from './logging/adapt-logger';
export { loggableFields, renameReserved } from './logging/loggable-fields';
export { maskSecrets } from './logging/mask-secrets';
export {
  checkOptions,
  checkValue,
  invalidOption,
  missingOptions,
  optionProblems,
  refuseOptions,
} from './options/check-options';
export { nearMatches } from './options/near-matches';
export { numberRule, type Rule, rule, type Rules, textRule } from './options/rule';
export {
  ANYTHING,
  BACK_OFF,
  countLimit,
  delay,
  FINITE_NUMBER,
  FLAG,
  FUNCTION,
  isText,
  limitOf,
  LIST,
  listOf,
  nested,
  OBJECT,
  objectWith,
  oneOf,
  orInfinity,
  orMinusOne,
  SIGNAL,
  STRING,
  TEXT,
  timeLimit,
  wholeNumber,
} from './options/rules';
export { abortable, isAbort } from './waiting/abort';
export { type BackOff, delayAfter } from './waiting/back-off';
export { Cancellation } from './waiting/cancellation';
export { detached, whenDetachable } from './waiting/detached';
export { type Deferred, deferred, ignore, isAsyncFunction, isPromise, isThenable } from './waiting/promises';
export { MAX_TIMER_DELAY, settlesWithin, sleep, startTimeLimit } from './waiting/timers';
export { Wakeup } from './waiting/wakeup';
