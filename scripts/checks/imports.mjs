// Imports point only downwards, through a package's index, and no files import each other in a circle.
import { isBuiltin } from 'node:module';
import { readJson } from './files.mjs';
import { readImports } from './import-graph.mjs';

/** A package may import only from the rows above its own. */
const LAYERS = [['internal'], ['core'], ['aop'], ['messaging'], ['rabbitmq', 'activemq', 'postgres', 'cli']];

const layerOf = (workspace) => LAYERS.findIndex((row) => row.includes(workspace));

function faultOf({ specifier, stem }, workspace, root) {
  if (specifier.startsWith('.'))
    return `${stem}/`.startsWith(`packages/${workspace}/src/`) ? undefined : 'leaves its package';
  if (isBuiltin(specifier)) return undefined;
  const name = specifier.split('/', specifier.startsWith('@') ? 2 : 1).join('/');
  if (!name.startsWith('@heddle/')) {
    const isShipped = name in { ...root.dependencies, ...root.peerDependencies };
    return isShipped ? undefined : 'is not a dependency of the root package, so users will not have it';
  }
  const imported = specifier.slice('@heddle/'.length);
  if (imported !== 'internal' && !(`./${imported}` in root.exports)) return "is not a package's index";
  if (layerOf(imported.split('/')[0]) >= layerOf(workspace)) return 'does not point downwards';
  const { dependencies = {} } = readJson(`packages/${workspace}/package.json`);
  return name in dependencies ? undefined : `is not in packages/${workspace}/package.json, which sets the build order`;
}

function cyclesIn(graph) {
  const cycles = [];
  const done = new Set();
  const visit = (file, trail) => {
    if (trail.includes(file)) return void cycles.push([...trail.slice(trail.indexOf(file)), file]);
    if (done.has(file)) return;
    for (const target of new Set(graph.get(file).flatMap(({ target }) => target || [])))
      visit(target, [...trail, file]);
    done.add(file);
  };
  for (const file of graph.keys()) visit(file, []);
  return cycles;
}

export function check() {
  const root = readJson('package.json');
  const graph = readImports();
  const misdirected = [...graph].flatMap(([file, imports]) =>
    imports.flatMap((each) => {
      const fault = faultOf(each, file.split('/')[1], root);
      return fault ? [`${file}:${each.line}: ${each.specifier} ${fault}`] : [];
    }),
  );
  return [...misdirected, ...cyclesIn(graph).map((cycle) => `import cycle: ${cycle.join(' -> ')}`)];
}
