import { KeyView } from '../lookup/key-view';
import { merge, type MergedLeaf } from '../lookup/merge';
import type { PlaceholderExpander } from '../lookup/placeholders';
import { type ConfigLayer, type KeyPath, leavesOf } from '../sources/tree';

/** Each key that steers loading has Heddle's own spelling and Spring's. Heddle's wins within one source. */
const DIRECTIVE_PREFIXES = ['heddle', 'spring'];

/** A setting that steers which files and documents are loaded. */
export interface ConfigDirective {
  /** The key and its source, to start a sentence with. */
  readonly description: string;
  /** Its items, whether it is a list or text with commas. */
  readonly items: readonly string[];
  readonly leaves: readonly MergedLeaf[];
}

export function isDirective(path: KeyPath): boolean {
  return /^(heddle|spring)\.(profiles|config\.(activate|import))([.[]|$)/.test(path.join('.'));
}

/** The first of `keys` that `layer` sets to one or more items. A section of that name is no directive. */
export function readDirective(
  layer: ConfigLayer,
  keys: readonly string[],
  { expand }: PlaceholderExpander,
): ConfigDirective | undefined {
  for (const key of keys) {
    const view = KeyView.of(key, [layer]);
    const isSection = view.written.length > 0 && view.written.every(({ tree }) => tree.kind === 'section');
    const tree = isSection ? undefined : merge(view, { shapes: new Map(), expand }, 0, 'list');
    const leaves: MergedLeaf[] = tree ? leavesOf(tree).map(({ leaf }) => leaf) : [];
    const items = leaves.flatMap(({ value, spelling }) =>
      (spelling ?? String((value as string | null) ?? '')).split(',').flatMap((item) => item.trim() || []),
    );
    if (items.length > 0) return { description: `"${key}" from ${tree!.source}`, items, leaves };
  }
  return undefined;
}

/** `key` under each prefix. */
export function directiveKeys(key: string): string[] {
  return DIRECTIVE_PREFIXES.map((prefix) => `${prefix}.${key}`);
}
