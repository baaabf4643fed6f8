import { type ConfigLayer, type ConfigLeaf, leavesOf, type KeyPath, type VariableLayer } from './tree';

/** The variable that sets a key: `db.poolSize` and `db.pool-size` give `DB_POOL_SIZE`. */
export function variableName(path: KeyPath): string {
  return path
    .join('_')
    .replace(/([\p{Ll}\d])(\p{Lu})/gu, '$1_$2')
    .replace(/(\p{Lu})(\p{Lu}\p{Ll}{2})/gu, '$1_$2')
    .replace(/[^\p{L}\d_]/gu, '_')
    .toUpperCase();
}

/** The key for the end of a variable's name when nothing says how to spell it: `POOL_SIZE` gives `poolSize`. */
export function keyName(variable: string): string {
  return variable.toLowerCase().replace(/_(\p{L})/gu, (_, letter: string) => letter.toUpperCase());
}

/** A snapshot, so that every bean of a context sees the same environment. */
export function environmentLayer(env: Record<string, string | undefined>): VariableLayer {
  const byName = new Map<string, ConfigLeaf>();
  for (const [name, value] of Object.entries(env)) {
    if (value === undefined) continue;
    const leaf: ConfigLeaf = { kind: 'leaf', value, source: `the environment variable ${name}` };
    byName.set(process.platform === 'win32' ? name.toUpperCase() : name, leaf);
  }
  return { kind: 'variables', byName };
}

/** The part of `environment` that overrides something in `layers`. */
export function overridesOf(layers: readonly ConfigLayer[], environment: VariableLayer): VariableLayer {
  const names = new Set(
    layers.flatMap((layer) =>
      layer.kind === 'variables' ? [...layer.byName.keys()] : leavesOf(layer).map(({ path }) => variableName(path)),
    ),
  );
  return { kind: 'variables', byName: new Map([...environment.byName].filter(([name]) => names.has(name))) };
}
