import { type ConfigLayer, type ConfigLeaf, type KeyPath, leavesOf, type VariableLayer } from './tree';

/** Variables that shells, operating systems and npm set for their own ends, and whose names are also likely keys. */
const SYSTEM_VARIABLES = new Set(
  `APPDATA BROWSER COLOR COLUMNS COMPUTERNAME DISPLAY EDITOR HOME HOMEPATH HOSTNAME INIT_CWD JAVA_HOME LANG LANGUAGE
   LINES LOGNAME MAIL NODE OLDPWD OS PAGER PATH PROMPT PUBLIC PWD SESSIONNAME SHELL SHLVL TEMP TERM TMP TMPDIR UID USER
   USERDOMAIN USERNAME USERPROFILE VISUAL WINDIR http_proxy https_proxy no_proxy`.split(/\s+/),
);

export function isSystemVariable(name: string): boolean {
  return SYSTEM_VARIABLES.has(name) || name.startsWith('npm_');
}

/** The variable that sets a key: `db.poolSize` and `db.pool-size` give `DB_POOL_SIZE`. */
export function variableName(path: KeyPath): string {
  return path.map(variableWords).join('_');
}

/** A name without small letters, such as `NEO4J_URI`, has no camel case to divide. */
export function variableWords(name: string): string {
  const divided = /\p{Ll}/u.test(name)
    ? name.replace(/([\p{Ll}\d])(\p{Lu})/gu, '$1_$2').replace(/(\p{Lu})(\p{Lu}\p{Ll}{2})/gu, '$1_$2')
    : name;
  return divided.replace(/[^\p{L}\d_]/gu, '_').toUpperCase();
}

/** Only the letters and digits of a name, which is what every spelling of a variable has in common with its key. */
export function lettersOf(name: string): string {
  return name.replace(/[^\p{L}\d]/gu, '').toUpperCase();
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
    const leaf: ConfigLeaf = {
      kind: 'leaf',
      value,
      source: `the environment variable ${name}`,
      dialect: 'environment',
    };
    byName.set(process.platform === 'win32' ? name.toUpperCase() : name, leaf);
  }
  return { kind: 'variables', byName };
}

/** The part of `environment` that may override something in `layers`. */
export function overridesOf(layers: readonly ConfigLayer[], environment: VariableLayer): VariableLayer {
  const keys = layers.flatMap((layer) =>
    layer.kind === 'variables' ? [...layer.byName.keys()] : leavesOf(layer).map(({ path }) => path.join('')),
  );
  const names = new Set(keys.map(lettersOf));
  return { kind: 'variables', byName: new Map([...environment.byName].filter(([name]) => names.has(lettersOf(name)))) };
}
