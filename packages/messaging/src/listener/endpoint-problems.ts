import { messageOf, type WiringProblem } from '@heddle/core';
import { ANYTHING, oneOf, optionProblems, rule, type Rule } from '@heddle/internal';
import { consumerRange } from '../containers/concurrency';
import type { ContainerKind } from '../containers/container-kind';
import { contradictions, isDurable } from '../containers/contradictions';
import { runsWhenCalled } from '../containers/option-rules';
import { compileSelector } from '../selector/selector';
import { ownOptions, withSafeDefaults } from './container-options';
import { asyncProblem, type ListenerEndpoint } from './listener-endpoint';
import { BEAN_OPTIONS, type ListenerOptions, plannedOptions, SUPPLIED_OPTIONS } from './listener-options';

const isBean = (value: unknown): boolean => ['string', 'function', 'object'].includes(typeof value) && Boolean(value);
const bean = rule("a bean's class, token or name", isBean);
const beanOrFalse = rule("a bean's class, token or name, or false", (value) => value === false || isBean(value));
const beanOrFlag = rule(
  "true, false, or a bean's class, token or name",
  (value) => typeof value === 'boolean' || isBean(value),
);

/** Everything that is wrong with a listener and can be known before any bean exists. */
export function problemsOf(endpoint: ListenerEndpoint, hasDefaults: boolean): WiringProblem[] {
  const { site, kind } = endpoint;
  const options = plannedOptions(endpoint.options);
  const invalid = (problem: string): WiringProblem => ({ code: 'INVALID_OPTION', message: `${site}: ${problem}.` });
  const ofValues = optionProblems(endpoint.options, { ...kind.otherKindRefusals, ...rulesOf(kind, endpoint.options) });
  if (ofValues.length > 0) return ofValues.map(invalid);
  const problems = combinationProblems(endpoint, hasDefaults).map(invalid);
  const { scope } = endpoint.bean;
  if (scope !== 'singleton') {
    problems.push(
      invalid(
        `its bean has scope "${scope}", but a listener must be a singleton; inject provider(...) for what is scoped`,
      ),
    );
  }
  if (!runsWhenCalled(Reflect.get(endpoint.bean.type!.prototype as object, endpoint.method))) {
    problems.push(invalid('the method is a generator, whose body would never run'));
  }
  const own = ownOptions(options);
  try {
    compileSelector(own.messageSelector ?? '');
  } catch (error) {
    problems.push({ code: 'INVALID_SELECTOR', message: `${site}: ${messageOf(error)}` });
  }
  const leavesTransaction = asyncProblem(endpoint, own);
  return leavesTransaction ? [...problems, leavesTransaction] : problems;
}

function combinationProblems({ id, options, kind }: ListenerEndpoint, hasDefaults: boolean): string[] {
  const own = ownOptions(options);
  const configured = Object.keys(plannedOptions(options)).length < Object.keys(options).length;
  // The defaults are not known yet, nor are configured values. The container checks again once they are.
  const assumed = hasDefaults ? { receiveTimeout: 0, pubSubDomain: own.pubSubNoLocal || undefined } : {};
  const problems = configured
    ? []
    : contradictions(withSafeDefaults({ ...assumed, ...own }, id, false), consumerRange(own, kind.readRange));
  if (options.selector !== undefined && options.messageSelector !== undefined) {
    problems.push('give selector or messageSelector, not both');
  }
  if ((isDurable(own) || own.subscriptionShared) && !(own.id ?? own.subscriptionName ?? own.durableSubscriptionName)) {
    problems.push(
      'a durable or shared subscription needs subscriptionName or id, so that renaming the class orphans no messages',
    );
  }
  return problems.map((problem) => problem.replace(/\binbox\b/, 'deduplicate'));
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
