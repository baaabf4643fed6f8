// The folders of a package form layers: no two of them import each other, directly or by way of others.
// Within each folder, every subfolder is one layer with all that it holds, and the folder's own files are one more.
// A package's index stands above all layers, unless a file of the package imports it.
import { readImports } from './import-graph.mjs';

/** The two layers that an import joins, in the deepest folder that holds both of its files. */
function layersOf(file, target) {
  const [from, to] = [file, target].map((each) => each.split('/').slice(0, -1));
  let depth = 0;
  while (depth < from.length && from[depth] === to[depth]) depth++;
  const layer = (folders) => `${folders.slice(0, depth + 1).join('/')}/${depth < folders.length ? '' : '*.ts'}`;
  return [layer(from), layer(to)];
}

/** Maps each layer to the layers that it imports, and each of those to the imports that lead there. */
function layerGraph(imports) {
  const imported = new Set(imports.map(({ target }) => target));
  const graph = new Map();
  for (const each of imports) {
    if (/^packages\/[^/]+\/src\/index\.ts$/.test(each.file) && !imported.has(each.file)) continue;
    const [from, to] = layersOf(each.file, each.target);
    if (from === to) continue;
    const edges = graph.get(from) ?? new Map();
    graph.set(from, edges.set(to, [...(edges.get(to) ?? []), each]));
  }
  return graph;
}

function shortestCycleThrough(start, graph) {
  const trails = new Map([[start, [start]]]);
  for (const [layer, trail] of trails) {
    for (const next of graph.get(layer)?.keys() ?? []) {
      if (next === start) return trail;
      if (!trails.has(next)) trails.set(next, [...trail, next]);
    }
  }
}

function describe(cycle, graph) {
  const examples = cycle.map((layer, index) => {
    const [{ file, line, specifier }, ...others] = graph.get(layer).get(cycle[(index + 1) % cycle.length]);
    return `  ${file}:${line} imports ${specifier}${others.length > 0 ? ` (and ${others.length} more)` : ''}`;
  });
  return [`folder cycle: ${[...cycle, cycle[0]].join(' -> ')}`, ...examples].join('\n');
}

export function check() {
  const graph = layerGraph([...readImports().values()].flat().filter(({ target }) => target));
  const cycles = new Map();
  for (const layer of [...graph.keys()].sort()) {
    const cycle = shortestCycleThrough(layer, graph);
    const members = cycle?.toSorted().join();
    if (cycle && !cycles.has(members)) cycles.set(members, cycle);
  }
  return [...cycles.values()].map((cycle) => describe(cycle, graph));
}
