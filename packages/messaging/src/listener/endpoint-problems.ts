import { types } from 'node:util';
import { isDependencyForm, messageOf, type WiringProblem } from '@heddle/core';
import { ANYTHING, oneOf, optionProblems, rule, type Rule } from '@heddle/internal';
import { consumerRange } from '../containers/concurrency';
import type { ContainerKind } from '../containers/container-kind';
import { contradictions, isDurable } from '../containers/contradictions';
import { compileSelector } from '../selector/selector';
import { mayBecomeTopic, ownOptions, withSafeDefaults } from './container-options';
import { asyncProblem, invalidListener, type ListenerEndpoint, type ListenerHelpers } from './listener-endpoint';
import { BEAN_OPTIONS, type ListenerOptions, plannedOptions, SUPPLIED_OPTIONS } from './listener-options';

const isBean = (value: unknown): boolean => ['string', 'function', 'object'].includes(typeof value) && Boolean(value);
const bean = rule("a bean's class, token or name", isBean);
const beanOrFalse = rule("a bean's class, token or name, or false", (value) => value === false || isBean(value));
const beanOrFlag = rule(
  "true, false, or a bean's class, token or name",
  (value) => typeof value === 'boolean' || isBean(value),
);

/** Options that are in no contradiction whatever they hold, so that an injected one hides none from planning. */
const CALLBACK_OPTIONS = ['errorHandler', 'exceptionListener', 'destinationResolver', 'schema'];

/** Everything that is wrong with a `@Listener` as it is written. */
export function declarationProblemsOf(endpoint: ListenerEndpoint, hasDefaults: boolean): WiringProblem[] {
  const problems = valueProblems(endpoint);
  if (problems.length > 0) return problems;
  const ofDeclaration = [...namingProblems(endpoint), ...methodProblems(endpoint)];
  return [
    ...combinationProblems(endpoint, { hasDefaults, beans: new Map() }),
    ...ofDeclaration.map((problem) => invalidListener(endpoint, problem)),
  ];
}

/** What is wrong with a listener's options once its `value()`s have been replaced by what they stand for. */
export function optionProblemsOf(endpoint: ListenerEndpoint, helpers: ListenerHelpers): WiringProblem[] {
  const problems = valueProblems(endpoint);
  return problems.length > 0 ? problems : [...combinationProblems(endpoint, helpers)];
}

function valueProblems(endpoint: ListenerEndpoint): WiringProblem[] {
  const { options, kind } = endpoint;
  const problems = optionProblems(options, { ...kind.otherKindRefusals, ...rulesOf(kind, options) });
  return problems.map((problem) => invalidListener(endpoint, problem));
}

function* combinationProblems(
  endpoint: ListenerEndpoint,
  { hasDefaults, beans }: ListenerHelpers,
): Generator<WiringProblem> {
  const { id, options, kind, site } = endpoint;
  const planned = plannedOptions(options);
  // An option such as `optional(Inbox)` may inject nothing, so it counts only once its bean has been found.
  const isGiven = ([name, option]: [string, unknown]): boolean => !isDependencyForm(option) || beans.has(name);
  const own = ownOptions(Object.fromEntries(Object.entries(planned).filter(isGiven)));
  if (Object.keys(options).every((name) => name in planned || CALLBACK_OPTIONS.includes(name))) {
    // Defaults are not known yet, so assume those that contradict nothing. The container checks again.
    const assumed = hasDefaults ? { receiveTimeout: 0, pubSubDomain: own.pubSubNoLocal || undefined } : {};
    const whole = withSafeDefaults({ ...assumed, ...own }, id, false);
    // A dead-letter queue is free to have the name of a topic.
    const checked = mayBecomeTopic(own, hasDefaults) ? { ...whole, deadLetterQueue: undefined } : whole;
    for (const problem of contradictions(checked, consumerRange(own, kind.readRange))) {
      yield invalidListener(endpoint, problem.replace(/\binbox\b/, 'deduplicate'));
    }
  }
  try {
    compileSelector(own.messageSelector ?? '');
  } catch (error) {
    yield { code: 'INVALID_SELECTOR', message: `${site}: ${messageOf(error)}` };
  }
  const leavesTransaction = asyncProblem(endpoint, own);
  if (leavesTransaction) yield leavesTransaction;
}

function* namingProblems({ options }: ListenerEndpoint): Generator<string> {
  const own = ownOptions(options);
  if (options.selector !== undefined && options.messageSelector !== undefined) {
    yield 'give selector or messageSelector, not both';
  }
  if ((isDurable(own) || own.subscriptionShared) && !(own.id ?? own.subscriptionName ?? own.durableSubscriptionName)) {
    yield 'a durable or shared subscription needs subscriptionName or id, so that renaming the class orphans no messages';
  }
}

function* methodProblems({ bean: { scope, type }, method }: ListenerEndpoint): Generator<string> {
  if (scope !== 'singleton') {
    yield `its bean has scope "${scope}", but a listener must be a singleton; inject provider(...) for what is scoped`;
  }
  if (isGenerator(type!.prototype as object, method)) yield 'the method is a generator, whose body would never run';
}

/** Reads no accessor: a binding decorator makes one of the method, and its getter must see only instances. */
function isGenerator(prototype: object | null, method: string | symbol): boolean {
  if (!prototype) return false;
  const descriptor = Object.getOwnPropertyDescriptor(prototype, method);
  return descriptor
    ? types.isGeneratorFunction(descriptor.value)
    : isGenerator(Object.getPrototypeOf(prototype) as object | null, method);
}

function rulesOf(kind: ContainerKind, options: ListenerOptions): Record<string, Rule> {
  const rules: Record<string, Rule> = { ...kind.rules };
  for (const name of SUPPLIED_OPTIONS) delete rules[name];
  for (const name of BEAN_OPTIONS) if (name in rules) rules[name] = name === 'transactionManager' ? beanOrFalse : bean;
  // The simple container has no such option, but its listener must be able to decline the default.
  if (options.transactionManager === false) rules.transactionManager = beanOrFalse;
  Object.assign(rules, {
    container: oneOf('default', 'simple'),
    selector: rules.messageSelector,
    deduplicate: beanOrFlag,
  });
  const planned = plannedOptions(options);
  for (const name of Object.keys(options)) if (name in rules && !(name in planned)) rules[name] = ANYTHING;
  return rules;
}
