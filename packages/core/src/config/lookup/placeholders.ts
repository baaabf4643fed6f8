import { types } from 'node:util';
import type { ConfigLayer, ConfigLeaf } from '../sources/tree';
import { BY_NAME, KeyView } from './key-view';
import { merge, type MergedLeaf } from './merge';
import {
  hasPlaceholder,
  MAX_PLACEHOLDER_DEPTH,
  parsePlaceholders,
  type PlaceholderReference,
  type PlaceholderTemplate,
} from './placeholder-syntax';
import { precedenceAt } from './precedence';

/** Values that each use the next one twice grow exponentially, so all that a context's placeholders yield is capped. */
const MAX_EXPANDED_CHARACTERS = 16 * 1024 * 1024;

/** Why a placeholder has no value, as a clause that follows the key and source of the value that needs it. */
class PlaceholderFault extends Error {
  constructor(
    reason: string,
    readonly remedy: string,
    /** The name that no source sets, if that is the fault. */
    readonly unsetName?: string,
  ) {
    super(reason);
  }
}

/** A merged leaf after expansion. */
export interface ExpandedLeaf extends MergedLeaf {
  /** The name that no source sets, if that is the leaf's problem. */
  readonly unsetName?: string;
}

interface ExpansionStep {
  readonly leaf: ConfigLeaf;
  readonly key: string;
}

/** What the application is told of the values that placeholders lead to. */
export interface PlaceholderObserver {
  onRead(leaf: MergedLeaf, key: string): void;
}

/** Expands `${NAME}` and `${NAME:default}` in the values that are read, so that an unread value needs nothing. */
export class PlaceholderExpander {
  private readonly expanded = new Map<ConfigLeaf, string>();
  private readonly caveats = new Map<ConfigLeaf, string>();
  private characters = 0;

  constructor(
    private readonly layers: readonly ConfigLayer[],
    private readonly isEnabled: boolean,
    private readonly observer?: PlaceholderObserver,
  ) {}

  readonly expand = (leaf: MergedLeaf, key: string): ExpandedLeaf => {
    const { value, dialect, origin = leaf } = leaf;
    if (typeof value !== 'string' || dialect === 'literal' || !value.includes('$')) return leaf;
    if (!hasPlaceholder(value)) return dialect === 'dotenv' ? this.withBareNameCaveat(leaf, value) : leaf;
    if (dialect === 'environment') {
      return { ...leaf, caveat: "holds a placeholder, and the environment's own values are never expanded" };
    }
    if (!this.isEnabled) {
      return {
        ...leaf,
        caveat: 'holds a placeholder, which stays as it is; set the option placeholders: true to expand it',
      };
    }
    try {
      const text = this.textOf({ leaf: origin, key }, []);
      return { ...leaf, value: text, caveat: this.caveats.get(origin) ?? leaf.caveat };
    } catch (error) {
      if (!(error instanceof PlaceholderFault)) throw error;
      const message = `"${key}" from ${leaf.source} ${error.message}.\n${error.remedy}`;
      return { ...leaf, problem: { code: 'UNRESOLVED_PLACEHOLDER', message }, unsetName: error.unsetName };
    }
  };

  /** A shell expands `$HOST`, and a password may just as well hold a "$", so only a name that is set is a sign. */
  private withBareNameCaveat(leaf: MergedLeaf, text: string): MergedLeaf {
    const isSet = (name: string) => this.layers.some((layer) => layer.kind === 'variables' && layer.byName.has(name));
    for (const [, name] of text.matchAll(/(?<!\\)\$([A-Z][A-Z\d_]+)/g)) {
      if (isSet(name!))
        return { ...leaf, caveat: `holds $${name}, which is not expanded; a placeholder is \${${name}}` };
    }
    return leaf;
  }

  /** `trail` holds the values whose expansion has led to this one. */
  private textOf(step: ExpansionStep, trail: readonly ExpansionStep[]): string {
    const { leaf } = step;
    const { value, spelling, dialect } = leaf;
    if (typeof value !== 'string') return spelling ?? (types.isDate(value) ? value.toISOString() : String(value));
    if (dialect === 'environment' || dialect === 'literal' || !hasPlaceholder(value)) return value;
    const known = this.expanded.get(leaf);
    if (known !== undefined) return known;
    if (trail.some((earlier) => earlier.leaf === leaf)) throw cycle([...trail, step]);
    const template = trail.length < MAX_PLACEHOLDER_DEPTH ? parsePlaceholders(value) : undefined;
    if (!template) {
      const reason = `has placeholders that nest deeper than the limit of ${MAX_PLACEHOLDER_DEPTH} levels`;
      throw new PlaceholderFault(reason, 'Refer to the final value directly.');
    }
    const text = this.fill(template, [...trail, step]);
    this.expanded.set(leaf, text);
    return text;
  }

  private fill(template: PlaceholderTemplate, trail: readonly ExpansionStep[]): string {
    const parts = template.map((part) => {
      if (typeof part === 'string') return part;
      const text = this.resolve(part, trail);
      if ((this.characters += text.length) <= MAX_EXPANDED_CHARACTERS) return text;
      throw new PlaceholderFault('takes placeholders past their limit of 16 MiB in all', 'Use fewer or shorter ones.');
    });
    return parts.join('');
  }

  private resolve(reference: PlaceholderReference, trail: readonly ExpansionStep[]): string {
    const current = trail.at(-1)!;
    const name = this.fill(reference.name, trail).trim();
    // In a .env file, ":-", ":=", ":+" and ":?" mean what they do in a shell, and take an empty value for none.
    const [first, ...others] = reference.fallback ?? [];
    const sign = typeof first === 'string' ? first[0] : undefined;
    const operator = current.leaf.dialect === 'dotenv' && sign && '-=+?'.includes(sign) ? sign : undefined;

    const { leaf, isSelf } = this.find(name, current.leaf);
    const text = leaf && this.textOf({ leaf, key: name }, trail);
    const operand = () => this.fill([(first as string).slice(1), ...others], trail);
    if (operator === '+') return text ? operand() : '';
    if (text !== undefined && !(operator && text === '')) return text;
    if (operator === '-' || operator === '=') return operand();
    if (reference.fallback && !operator) {
      if (sign === '-' && first !== '-1') {
        this.caveats.set(
          current.leaf,
          `takes a default that starts with "-"; outside .env files, write \${${name}:default}`,
        );
      }
      return this.fill(reference.fallback, trail);
    }
    if (isSelf) throw cycle([...trail, { ...current, key: name }]);
    const through =
      trail.length > 1
        ? `, by way of ${trail
            .slice(1)
            .map(({ key }) => `\${${key}}`)
            .join(' and ')},`
        : '';
    const remedy = `Set it, give it a default as in \${${name}:default}, or write \\\${ for the text itself.`;
    throw new PlaceholderFault(`needs${through} \${${name}}, which no source sets`, remedy, name);
  }

  /** The leaf that `name` stands for. In `PORT=${PORT:80}` that is not the leaf itself, but one in another source. */
  private find(name: string, self: ConfigLeaf): { leaf: ConfigLeaf | undefined; isSelf: boolean } {
    // A name in capitals means a variable, so `${HOST}` does not find the key `host`.
    const view = KeyView.of(name, this.layers, { ...BY_NAME, isRelaxed: /\p{Ll}/u.test(name) });
    const [winner, next] = precedenceAt(view, 'opaque').settings;
    const isSelf = winner?.tree === self;
    const tree = (isSelf ? next : winner)?.tree;
    if (tree && tree.kind !== 'leaf') {
      throw new PlaceholderFault(
        `needs \${${name}}, which is a ${tree.kind}`,
        'A placeholder stands for a single value.',
      );
    }
    if (!tree || tree.value === null) return { leaf: undefined, isSelf };
    const merged: MergedLeaf = isSelf
      ? tree
      : (merge(view, { shapes: new Map(), expand: (leaf) => leaf }, 0, 'opaque') as MergedLeaf);
    if (merged.problem) {
      const [reason, remedy = ''] = merged.problem.message.split('\n');
      throw new PlaceholderFault(`needs \${${name}}, but ${reason!.replace(/\.$/, '')}`, remedy);
    }
    this.observer?.onRead(merged, name);
    return { leaf: tree, isSelf };
  }
}

function cycle(trail: readonly ExpansionStep[]): PlaceholderFault {
  const keys = trail.map(({ key }) => key).join(' -> ');
  return new PlaceholderFault(`has placeholders that form a cycle: ${keys}`, 'Give one of them a plain value.');
}
