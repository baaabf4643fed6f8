import type * as Files from './files/load-files';
import type * as Values from './values/resolve-value';
import { isPlainObject, type ConfigLayer, SourceFault, treeOf, type VariableLayer } from './sources/tree';
import type { ReportProblem } from './sources/diagnostics';
import { environmentLayer, overridesOf } from './sources/variables';
import type { ValueRequest } from './values/value-request';

// Loaded at first use, so that an application without configuration does not pay for it at start-up.
/* eslint-disable @typescript-eslint/no-require-imports */
const fileReaders = () => require('./files/load-files') as typeof Files;
const values = () => require('./values/resolve-value') as typeof Values;
/* eslint-enable @typescript-eslint/no-require-imports */

/** Where configuration comes from. Precedence: `properties`, `env`, profile files, base files. */
export interface ConfigurationOptions {
  /** Values that win over every other source, under nested or dotted keys. */
  readonly properties?: Record<string, unknown>;
  /** The active profiles; a later one's files win. Default: the parent's, or else the comma-separated `HEDDLE_PROFILES`. */
  readonly profiles?: readonly string[];
  /** The environment, in which `DB_POOL_SIZE` sets `db.poolSize`. Default: the parent's, or else `process.env`. */
  readonly env?: Record<string, string | undefined>;
  /**
   * JSON, YAML and .env base files; a later one wins. Each brings its siblings for the active profiles, such as
   * `app-prod.yaml` for `app.yaml` and `.env.prod` for `.env`. No file is read unless it is listed here.
   */
  readonly configFiles?: readonly Files.ConfigFile[];
}

/** One context's configuration, as it was when loaded. */
export interface Properties {
  readonly profiles: readonly string[];
  /** The merged value or subtree, unconverted, or undefined if no source sets the key. */
  raw(key: string): unknown;
  /** Without a schema, text is converted by `emittedType`: the design type of the field or parameter, if known. */
  resolve(request: ValueRequest, emittedType: unknown): Promise<Values.ResolvedValue>;
}

class LoadedProperties implements Properties {
  // Truly private, so that logging a context prints no value.
  readonly #sources: Values.ConfigSources;
  readonly #environment: VariableLayer;
  readonly profiles: readonly string[];

  constructor(options: ConfigurationOptions, report: ReportProblem, parent: LoadedProperties | undefined) {
    const inherits = parent !== undefined && options.env === undefined;
    this.#environment = inherits ? parent.#environment : environmentLayer(options.env ?? process.env);
    const named = inherits ? undefined : (options.env ?? process.env).HEDDLE_PROFILES;
    const chosen = options.profiles ?? splitProfiles(named) ?? parent?.profiles;
    this.profiles = checkProfiles(chosen ?? [], report);

    const none = { layers: [], files: [] };
    const { layers, files } = options.configFiles
      ? fileReaders().loadFiles(options.configFiles, this.profiles, report)
      : none;
    if (chosen === undefined) refuseProfilesIn(layers, report);
    const inherited = parent ? parent.#sources : none;
    this.#sources = {
      files: [...files, ...inherited.files],
      layers: [
        ...propertiesLayer(options.properties, report),
        // An inherited environment wins over the child's files, and still yields to the parent's `properties`.
        inherits ? overridesOf(layers, this.#environment) : this.#environment,
        ...layers,
        ...inherited.layers,
      ],
    };
  }

  raw(key: string): unknown {
    return values().rawValue(this.#sources, key);
  }

  resolve(request: ValueRequest, emittedType: unknown): Promise<Values.ResolvedValue> {
    return values().resolveValue(this.#sources, request, emittedType);
  }
}

/** Reads every source. One that cannot be used is reported and left out. A child falls back to its `parent`. */
export function loadProperties(options: ConfigurationOptions, report: ReportProblem, parent?: Properties): Properties {
  return new LoadedProperties(options, report, parent instanceof LoadedProperties ? parent : undefined);
}

function splitProfiles(text: string | undefined): string[] | undefined {
  const profiles = text?.split(',').flatMap((name) => name.trim() || []);
  return profiles?.length ? profiles : undefined;
}

/** Profiles choose the files, so a file cannot choose the profiles. Running without them must not pass unnoticed. */
function refuseProfilesIn(layers: readonly ConfigLayer[], report: ReportProblem): void {
  for (const layer of layers) {
    const leaf = layer.kind === 'variables' ? layer.byName.get('HEDDLE_PROFILES') : undefined;
    if (!leaf || leaf.value === '') continue;
    const remedy = 'Set it in the environment, as "node --env-file" does, or use the profiles option.';
    report({ code: 'INVALID_PROFILE', message: `${leaf.source} activates no profile.\n${remedy}` });
  }
}

function checkProfiles(profiles: unknown, report: ReportProblem): string[] {
  const refuse = (message: string) => report({ code: 'INVALID_PROFILE', message });
  if (!Array.isArray(profiles)) {
    refuse("the profiles option must be a list, such as ['prod'].");
    return [];
  }
  // A profile becomes part of a file name.
  return [...new Set<unknown>(profiles)].filter((name): name is string => {
    if (typeof name === 'string' && /^[\p{L}\d_][\p{L}\d_.+@-]*$/u.test(name)) return true;
    refuse(`${JSON.stringify(name)} is not a profile name.\nUse letters, digits, "-", "_" and ".".`);
    return false;
  });
}

function propertiesLayer(properties: unknown, report: ReportProblem): ConfigLayer[] {
  if (properties === undefined) return [];
  try {
    if (typeof properties !== 'object' || properties === null || Symbol.iterator in properties) {
      throw new SourceFault('it must be an object of keys and values');
    }
    return [treeOf(isPlainObject(properties) ? properties : { ...properties }, 'the properties option')];
  } catch (error) {
    if (!(error instanceof SourceFault)) throw error;
    report({ code: 'INVALID_PROPERTY', message: `the properties option cannot be used: ${error.message}.` });
    return [];
  }
}
