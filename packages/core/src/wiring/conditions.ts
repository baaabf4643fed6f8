import { ignore, isThenable, messageOf } from '@heddle/internal';
import type { ConditionContext } from '../beans/bean-options';
import type { MergedDefinition } from '../definitions/definition';
import type { ProblemCollector } from './problems';
import type { InactiveDefinition } from './registry';

/** Says which profile or condition leaves a bean out, if one does. Conditions run only if the profiles hold. */
export function reasonToLeaveOut(
  definition: MergedDefinition,
  context: ConditionContext,
  problems: ProblemCollector,
): Omit<InactiveDefinition, 'definition'> | undefined {
  const holds = (profile: string): boolean =>
    profile.startsWith('!') ? !context.profiles.includes(profile.slice(1)) : context.profiles.includes(profile);
  for (const { profiles } of definition.settings) {
    if (!profiles || profiles.some(holds)) continue;
    const remedy = profiles.every((profile) => profile.startsWith('!'))
      ? 'deactivate the profile'
      : 'activate the profile';
    return { reason: profiles.map(describeUnmet).join(' and '), remedy };
  }
  for (const { condition } of definition.settings) {
    if (!condition) continue;
    const named = condition.name && condition.name !== 'condition' ? `condition ${condition.name}` : 'condition';
    let fault: string;
    try {
      const verdict: unknown = condition(context);
      if (verdict === true) continue;
      if (verdict === false) return { reason: `its ${named} is false` };
      if (isThenable(verdict)) verdict.then(ignore, ignore);
      // The text "false" from the environment must not pass for true.
      fault = `returned ${isThenable(verdict) ? 'a promise' : `a value of type ${typeof verdict}`}, not true or false.`;
    } catch (error) {
      fault = `threw: ${messageOf(error)}`;
    }
    problems.report({ code: 'INVALID_CONDITION', headline: `the ${named} of ${definition.name} ${fault}` });
    return { reason: `its ${named} failed` };
  }
  return undefined;
}

function describeUnmet(profile: string): string {
  return profile.startsWith('!')
    ? `the profile "${profile.slice(1)}" is active`
    : `its profile "${profile}" is not active`;
}
