import type { WiringProblem } from '../errors/wiring-error';
import { type BeanNode, edgesOf } from './bean-node';

/** A problem before it is formatted. Its advice is a function, since it is costly and not always shown. */
export interface ProblemDraft {
  readonly code: string;
  readonly headline: string;
  readonly advice?: () => readonly string[];
  /** The last line. */
  readonly remedy?: string;
}

interface ReportedProblem {
  readonly draft: ProblemDraft;
  readonly node: BeanNode | undefined;
  readonly site: string | undefined;
}

/** How many problems get advice. Looking for near matches reads every bean, which is too slow for thousands. */
const ADVISED_PROBLEMS = 50;
const CHAIN_LENGTH = 5;

/** Collects what is wrong with a graph, to report it all at once. */
export class ProblemCollector {
  readonly warnings: string[] = [];
  private readonly entries: ReportedProblem[] = [];

  /** `site` is where `node` asked for what the problem is about. */
  report(draft: ProblemDraft, node?: BeanNode, site?: string): void {
    this.entries.push({ draft, node, site });
  }

  add({ code, message }: WiringProblem, node?: BeanNode, site?: string): void {
    const [headline, ...rest] = message.split('\n');
    this.report({ code, headline: headline!, remedy: rest.length > 0 ? rest.join('\n') : undefined }, node, site);
  }

  /** Takes over the problems and warnings of another collector. */
  include(other: ProblemCollector): void {
    for (const entry of other.entries) this.entries.push(entry);
    for (const warning of other.warnings) this.warnings.push(warning);
  }

  /** Formats the problems. It needs the finished graph, to show the chain of beans that needs each one. */
  list(nodes: readonly BeanNode[]): WiringProblem[] {
    for (const { node, draft } of this.entries) if (node?.pruned) node.fault ??= draft.headline;
    const entries = this.entries.filter(({ node }) => !node?.pruned);
    const firstUsers = entries.length > 0 ? firstUsersOf(nodes) : undefined;
    return entries.map(({ draft: { code, headline, advice, remedy }, node, site }, position) => ({
      code,
      message: [
        headline,
        ...(node && site ? [`Needed by: ${chainOf({ node, site }, firstUsers!)}`] : []),
        ...((position < ADVISED_PROBLEMS && advice?.()) || []),
        ...(remedy ? [remedy] : []),
      ].join('\n'),
    }));
  }
}

interface BeanUse {
  readonly node: BeanNode;
  readonly site: string;
}

function firstUsersOf(nodes: readonly BeanNode[]): Map<BeanNode, BeanUse> {
  const users = new Map<BeanNode, BeanUse>();
  for (const node of nodes) {
    for (const edge of edgesOf(node)) {
      if (edge.kind !== 'helper' && !users.has(edge.node)) users.set(edge.node, { node, site: edge.site });
    }
  }
  return users;
}

function chainOf(first: BeanUse, users: Map<BeanNode, BeanUse>): string {
  const chain = new Map<BeanNode, string>();
  for (let use: BeanUse | undefined = first; use && !chain.has(use.node); use = users.get(use.node)) {
    if (chain.size === CHAIN_LENGTH) return [...chain.values(), '...'].join(' <- ');
    chain.set(use.node, `${use.node.name} (${use.site})`);
  }
  return [...chain.values()].join(' <- ');
}
