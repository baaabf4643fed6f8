import type { Inspection } from '@heddle/core';
import { invalidOption, nearMatches } from '@heddle/internal';
import { edgesOf } from '../inspection/edges';
import { requireInspection } from '../inspection/require-inspection';

/** A notation for the bean graph. */
export type GraphFormat = 'mermaid' | 'dot' | 'json';

export const GRAPH_FORMATS: readonly GraphFormat[] = ['mermaid', 'dot', 'json'];

/** A graph whose nodes are identified by index, so that a bean's name appears only in a label, where it is escaped. */
interface GraphDrawing {
  readonly labels: readonly (readonly string[])[];
  readonly arrows: readonly { readonly from: number; readonly to: number; readonly dashed: boolean }[];
}

/**
 * Writes the bean graph, with an arrow from each bean to what it needs: solid if that is injected, otherwise dashed.
 * Names are escaped, so they stay text. Throws `INVALID_OPTION` for an unknown format.
 */
export function renderGraph(inspection: Inspection, format: GraphFormat = 'mermaid'): string {
  requireInspection('renderGraph', inspection);
  if (format === 'json') return json(inspection);
  if (format === 'mermaid') return mermaid(draw(inspection));
  if (format === 'dot') return dot(draw(inspection));
  const [near] = typeof format === 'string' ? nearMatches(format, GRAPH_FORMATS) : [];
  const hint = near ? ` (did you mean ${near}?)` : '';
  throw invalidOption('renderGraph', `the format must be one of ${GRAPH_FORMATS.join(', ')}${hint}`);
}

function json(inspection: Inspection): string {
  const nodes = inspection.beans.map(({ name, typeName, scope, lifecycle }) => ({
    name,
    typeName,
    scope,
    phase: lifecycle?.phase,
  }));
  return `${JSON.stringify({ nodes, edges: edgesOf(inspection) }, undefined, 2)}\n`;
}

function draw(inspection: Inspection): GraphDrawing {
  const labels = inspection.beans.map(({ name, typeName, scope }) => [
    name,
    ...(typeName && typeName.toLowerCase() !== name.toLowerCase() ? [typeName] : []),
    ...(scope === 'singleton' ? [] : [scope]),
  ]);
  const own = new Map(inspection.beans.map(({ name }, index) => [name, index]));
  const foreign = new Map<string, number>();
  const arrows = edgesOf(inspection).map(({ from, to, kind, inherited }) => {
    const nodes = inherited ? foreign : own;
    if (!nodes.has(to)) nodes.set(to, labels.push(inherited ? [to, 'parent context'] : [to]) - 1);
    return { from: own.get(from)!, to: nodes.get(to)!, dashed: kind !== 'injected' };
  });
  return { labels, arrows };
}

function mermaid({ labels, arrows }: GraphDrawing): string {
  // A label is read as Markdown and as HTML, so all but the plainest characters become entity codes.
  // Mermaid takes any line with "direction TB" in it for that statement, even within quotes.
  const escape = (text: string): string =>
    text.replace(/[^\p{L}\p{N} ]|(?<=direction) /gu, (character) => `#${character.codePointAt(0)};`);
  return lines([
    'flowchart LR',
    ...labels.map((label, index) => `  n${index}["${label.map(escape).join('<br>')}"]`),
    ...arrows.map(({ from, to, dashed }) => `  n${from} ${dashed ? '-.->' : '-->'} n${to}`),
  ]);
}

function dot({ labels, arrows }: GraphDrawing): string {
  const escape = (text: string): string =>
    text
      .replace(/["\\]/g, '\\$&')
      .replaceAll('&', '&amp;')
      .replace(/\p{Cc}/gu, ' ');
  return lines([
    'digraph beans {',
    '  rankdir=LR;',
    '  node [shape=box, style=rounded, fontname="sans-serif"];',
    ...labels.map((label, index) => `  n${index} [label="${label.map(escape).join('\\n')}"];`),
    ...arrows.map(({ from, to, dashed }) => `  n${from} -> n${to}${dashed ? ' [style=dashed]' : ''};`),
    '}',
  ]);
}

function lines(texts: readonly string[]): string {
  return `${texts.join('\n')}\n`;
}
