import { nearMatches } from '@heddle/internal';
import { BEAN_NAME } from '../beans/dependency';
import { type BeanKey, describeKey, nameOf, Token } from '../beans/keys';
import type { BeanNode } from './bean-node';
import type { ProblemDraft } from './problems';
import type { NodeRegistry } from './registry';

const LISTED_NAMES = 8;

export function listNames(nodes: readonly BeanNode[]): string {
  const names = nodes.slice(0, LISTED_NAMES).map((node) => node.name);
  return names.join(', ') + (nodes.length > LISTED_NAMES ? ` and ${nodes.length - LISTED_NAMES} more` : '');
}

/** A key as the user would write it in code. */
function spell(key: BeanKey): string {
  return typeof key === 'string' ? `'${key}'` : typeof key === 'function' ? describeKey(key) : '...';
}

export function noUniqueBean(key: BeanKey, tied: readonly BeanNode[], injected: boolean): ProblemDraft {
  const primary = tied.every((node) => node.definition.primary);
  const pick = injected
    ? `ask for qualified(${spell(key)}, '${tied[0]!.name}') or all(${spell(key)})`
    : 'name the one you mean';
  return {
    code: 'NO_UNIQUE_BEAN',
    advice: () =>
      tied
        .filter(({ definition }) => definition.fallback && typeof key === 'function' && definition.type !== key)
        .map(
          ({ name }) =>
            `${name} is a fallback, but to yield to another ${spell(key)} it must list that class in "provides".`,
        ),
    headline: `${tied.length} ${primary ? 'primary ' : ''}beans provide ${describeKey(key)}: ${listNames(tied)}.`,
    remedy: `${primary ? 'Keep @Primary() on one of them' : 'Mark one @Primary()'}, or ${pick}.`,
  };
}

export function noSuchBean(
  registry: NodeRegistry,
  key: BeanKey,
  {
    qualifier,
    injected,
    list = false,
  }: { readonly qualifier?: string | undefined; readonly injected: boolean; readonly list?: boolean },
): ProblemDraft {
  const subject = typeof key === 'string' ? `no bean is named "${key}"` : `nothing provides ${describeKey(key)}`;
  return {
    code: 'NO_SUCH_BEAN',
    headline: `${subject}${qualifier === undefined ? '' : ` with the qualifier or name "${qualifier}"`}.`,
    advice: () => {
      const inactive = registry
        .lineage()
        .flatMap((each) => each.inactive)
        .filter(({ definition }) => definition.name === key || definition.keys.includes(key))
        .filter(
          ({ definition }) => qualifier === undefined || [definition.name, definition.qualifier].includes(qualifier),
        );
      const remedies = [
        ...new Set(inactive.flatMap(({ remedy }) => remedy ?? [])),
        qualifier === undefined
          ? `register ${registrable(key, inactive.length > 0)}`
          : `give a bean @Qualifier('${qualifier}')`,
        ...(injected ? [`ask for ${lenient(key, qualifier, list)}`] : []),
      ];
      return [
        ...inactive.map(
          ({ definition, reason }) => `${definition.type?.name || definition.name} would match, but ${reason}.`,
        ),
        ...nearMisses(registry, key),
        sentence(remedies),
      ];
    },
  };
}

/** The source text of the optional form of a dependency, for the advice. */
function lenient(key: BeanKey, qualifier: string | undefined, list: boolean): string {
  const form = `optional(${qualifier === undefined ? spell(key) : `qualified(${spell(key)}, '${qualifier}')`})`;
  return list ? `all(${form})` : form;
}

function registrable(key: BeanKey, another: boolean): string {
  if (typeof key === 'function') return `${another ? 'another ' : ''}${describeKey(key)}`;
  return typeof key === 'string' ? 'a bean of that name' : 'a bean that has it in "provides"';
}

function sentence(options: string[]): string {
  const text = options.length === 1 ? options[0]! : `${options.slice(0, -1).join(', ')}, or ${options.at(-1)}`;
  return `${text[0]!.toUpperCase()}${text.slice(1)}.`;
}

function nearMisses(registry: NodeRegistry, key: BeanKey): string[] {
  if (key === BEAN_NAME) return ['It can only be injected into a bean.'];
  const matches = registry.all(key);
  if (matches.length > 0) return [`Beans that provide it: ${listNames(matches)}.`];
  const nodes = registry.lineage().flatMap((each) => each.nodes);
  const wanted = nameOf(key);
  const similar = nearMatches(
    wanted,
    nodes.map((node) => node.name),
  );
  if (typeof key === 'string') return similar.length > 0 ? [`Did you mean "${similar.join('" or "')}"?`] : [];

  const isTwin = (other: BeanKey): boolean => typeof other === typeof key && wanted !== '' && nameOf(other) === wanted;
  const twin = nodes.find((node) => node.definition.keys.some(isTwin));
  if (twin) {
    const kind = key instanceof Token ? 'token' : typeof key === 'symbol' ? 'symbol' : 'class';
    return [
      `${twin.name} provides a different ${kind} of the same name. Is it declared twice, or its module loaded twice?`,
    ];
  }
  const untyped = nodes.filter(({ name, definition }) => !definition.type && similar.includes(name));
  return untyped.map(
    ({ name }) => `The factory of ${name} declares no type, so it matches only by name. Give it "type".`,
  );
}
