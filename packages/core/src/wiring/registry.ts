import type { BeanDefinition } from '../beans/bean-options';
import type { BeanKey } from '../beans/keys';
import type { MergedDefinition } from '../definitions/definition';
import { BeanNode, byOrder } from './bean-node';

/** A bean that takes no part. */
export interface InactiveDefinition {
  readonly definition: MergedDefinition;
  /** A clause such as `its profile "prod" is not active`. */
  readonly reason: string;
  /** A clause such as `activate the profile`, if there is a plain way to bring it in. */
  readonly remedy?: string | undefined;
}

const NONE: readonly never[] = [];

/** The beans of one context, by name and by key. */
export class NodeRegistry {
  nodes: BeanNode[] = [];
  inactive: InactiveDefinition[] = [];
  private readonly byName = new Map<string, BeanNode>();
  private readonly byKey = new Map<BeanKey, BeanNode[]>();
  /** The beans that were given a name which was taken, by that name. Each gets it if its holder is withdrawn. */
  private readonly claimants = new Map<string, BeanNode>();
  private readonly lastNumber = new Map<string, number>();

  constructor(
    readonly contextId: symbol,
    readonly parent: NodeRegistry | undefined,
  ) {}

  /**
   * Of two beans with one name, the one whose name was not given, or else the later one, becomes `name#2`. A
   * `withdrawn` node takes the definition and is used again.
   */
  add(definition: MergedDefinition, withdrawn?: BeanNode): BeanNode {
    const node = withdrawn ?? new BeanNode(definition, this.contextId);
    if (withdrawn) Object.assign(withdrawn.definition, definition);
    const namesake = this.byName.get(definition.name);
    if (namesake?.definition.named && definition.named) this.claimants.set(node.name, node);
    if (namesake && definition.named && !namesake.definition.named) this.renumber(namesake);
    else if (namesake) this.renumber(node);
    this.byName.set(node.name, node);
    this.nodes.push(node);
    for (const key of definition.keys) {
      const matches = this.byKey.get(key);
      if (matches) matches.push(node);
      else this.byKey.set(key, [node]);
    }
    return node;
  }

  /** Takes beans out again, and frees their names. */
  withdraw(nodes: ReadonlySet<BeanNode>, inactive: ReadonlySet<InactiveDefinition>): void {
    if (inactive.size > 0) this.inactive = this.inactive.filter((each) => !inactive.has(each));
    if (nodes.size === 0) return;
    const stays = (node: BeanNode): boolean => !nodes.has(node);
    this.nodes = this.nodes.filter(stays);
    for (const { name } of nodes) this.byName.delete(name);
    for (const key of keysOf(nodes)) this.byKey.set(key, this.byKey.get(key)!.filter(stays));
    this.lastNumber.clear();
    for (const [name, node] of this.claimants) {
      if (stays(node) && this.byName.has(name)) continue;
      this.claimants.delete(name);
      if (!stays(node)) continue;
      this.byName.delete(node.name);
      node.definition.name = name;
      this.byName.set(name, node);
    }
  }

  /** Puts the beans that are in `order` after all others, in that order. */
  moveToEnd(order: readonly BeanNode[]): void {
    const positions = new Map(order.map((node, position) => [node, position]));
    const compare = (a: BeanNode, b: BeanNode): number => (positions.get(a) ?? -1) - (positions.get(b) ?? -1);
    this.nodes = this.nodes.toSorted(compare);
    for (const key of keysOf(order)) this.byKey.get(key)?.sort(compare);
  }

  /** Renames the bean that has `name`, unless that name was given. */
  freeDefaultName(name: string): void {
    const holder = this.byName.get(name);
    if (!holder || holder.definition.named) return;
    this.byName.delete(name);
    this.renumber(holder);
  }

  named(name: string): BeanNode | undefined {
    return this.byName.get(name);
  }

  /** The node of a definition, in this context or an ancestor. */
  nodeOf(bean: BeanDefinition): BeanNode | undefined {
    const node = this.byName.get(bean.name);
    return node?.definition === bean ? node : this.parent?.nodeOf(bean);
  }

  /** This context's matches, in registration order. */
  own(key: BeanKey): readonly BeanNode[] {
    const matches: readonly BeanNode[] = this.byKey.get(key) ?? NONE;
    const named = typeof key === 'string' ? this.byName.get(key) : undefined;
    return named && !matches.includes(named) ? [named, ...matches] : matches;
  }

  /** The matches in the nearest context that has any. */
  candidates(key: BeanKey, keep?: (node: BeanNode) => boolean): readonly BeanNode[] {
    const matches = keep ? this.own(key).filter(keep) : this.own(key);
    return matches.length === 0 && this.parent ? this.parent.candidates(key, keep) : matches;
  }

  /** The matches in every context, by `order`. A bean hides a parent's of the same name. */
  all(key: BeanKey): BeanNode[] {
    const inherited = this.parent?.all(key).filter((node) => !this.byName.has(node.name)) ?? NONE;
    return byOrder([...this.own(key), ...inherited]);
  }

  /** This context's registry and those of its ancestors. */
  lineage(): NodeRegistry[] {
    return [this, ...(this.parent?.lineage() ?? NONE)];
  }

  private renumber(node: BeanNode): void {
    const base = node.name;
    let number = this.lastNumber.get(base) ?? 1;
    do number++;
    while (this.byName.has(`${base}#${number}`));
    this.lastNumber.set(base, number);
    node.definition.name = `${base}#${number}`;
    this.byName.set(node.name, node);
  }
}

/** Whether a bean has a qualifier as its name or label. Every bean passes for `undefined`. */
export function hasQualifier({ name, definition }: BeanNode, qualifier: string | undefined): boolean {
  return (
    qualifier === undefined ||
    name === qualifier ||
    definition.qualifier === qualifier ||
    !!definition.answersTo?.(qualifier)
  );
}

function keysOf(nodes: Iterable<BeanNode>): Set<BeanKey> {
  return new Set([...nodes].flatMap((node) => node.definition.keys));
}

/** Picks the one bean to inject, or gives the beans that tie. */
export function choose(
  candidates: readonly BeanNode[],
  key: BeanKey,
  fieldName?: string,
): BeanNode | readonly BeanNode[] {
  if (candidates.length === 1) return candidates[0]!;
  const primary = candidates.filter((node) => node.definition.primary);
  if (primary.length > 0) return primary.length === 1 ? primary[0]! : primary;
  const defaults = candidates.filter((node) => node.definition.defaultFor === key);
  return candidates.find((node) => node.name === fieldName) ?? (defaults.length === 1 ? defaults[0]! : candidates);
}
