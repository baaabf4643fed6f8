import type * as Files from './files/config-files';
import type { ConfigFile } from './files/file-entry';
import type * as Activation from './profiles/activation';
import { isProfileName, PROFILE_NAME_RULE } from './profiles/profile-name';
import { type ConfigDiagnostics, type ReportProblem, SourceFault } from './sources/diagnostics';
import { type ConfigLayer, isPlainObject, treeOf, type VariableLayer } from './sources/tree';
import { environmentLayer, overridesOf } from './sources/variables';
import type { ConfigSources } from './values/config-sources';
import type * as Values from './values/value-reader';
import type { ValueRequest } from './values/value-request';

// Loaded at first use, so that an application without configuration does not pay for it at start-up.
/* eslint-disable @typescript-eslint/no-require-imports */
const loadFileReaders = () => require('./files/config-files') as typeof Files;
const loadActivation = () => require('./profiles/activation') as typeof Activation;
const loadValues = () => require('./values/value-reader') as typeof Values;
/* eslint-enable @typescript-eslint/no-require-imports */

/** Where configuration comes from. Precedence: `properties`, `env`, profile files, base files. */
export interface ConfigurationOptions {
  /** Values that win over every other source, under nested or dotted keys. */
  readonly properties?: Record<string, unknown>;
  /**
   * The active profiles; a later one's files win. Default: the comma-separated `HEDDLE_PROFILES`, or else the parent's,
   * or else the key `heddle.profiles.active` or `spring.profiles.active`.
   */
  readonly profiles?: readonly string[];
  /** The environment, in which `DB_POOL_SIZE` sets `db.poolSize`. Default: the parent's, or else `process.env`. */
  readonly env?: Record<string, string | undefined>;
  /**
   * JSON, YAML, .properties and .env base files; a later one wins. Each brings its siblings for the active profiles,
   * such as `app-prod.yaml` for `app.yaml` and `.env.prod` for `.env`. No file is read unless it is listed here.
   */
  readonly configFiles?: readonly ConfigFile[];
  /**
   * Expands `${NAME}` and `${NAME:default}` in the values of files and of `properties`. `NAME` is a variable or a key,
   * and `\${` is a literal `${`. Default: the parent's, or else false, which leaves them as they are, with a warning.
   */
  readonly placeholders?: boolean;
}

/** One context's configuration, as it was when loaded. */
export interface Properties {
  readonly profiles: readonly string[];
  /** The merged value or subtree, unconverted, or undefined if no source sets the key. */
  raw(key: string): unknown;
  /** Without a schema, text is converted by `emittedType`: the design type of the field or parameter, if known. */
  resolve(request: ValueRequest, emittedType: unknown): Promise<Values.ResolvedValue>;
  /** Ask once every value has been read, since a setting that one bean has no use for may be another's. */
  warnings(): string[];
}

/** After one of these while loading, a file or document that should apply may have been left out. */
const PROFILE_FAULTS: ReadonlySet<string> = new Set(['INVALID_PROFILE', 'UNRESOLVED_PLACEHOLDER']);

class LoadedProperties implements Properties {
  // Truly private, so that logging a context prints no value.
  readonly #sources: ConfigSources;
  readonly #environment: VariableLayer;
  readonly #diagnostics: ConfigDiagnostics;
  readonly #warnings = new Set<string>();
  #reader: Values.ValueReader | undefined;
  readonly profiles: readonly string[];

  constructor(options: ConfigurationOptions, report: ReportProblem, parent: LoadedProperties | undefined) {
    let areProfilesKnown = true;
    const diagnostics: ConfigDiagnostics = {
      report: withoutRepeats((problem) => {
        areProfilesKnown &&= !PROFILE_FAULTS.has(problem.code);
        report(problem);
      }),
      warn: (text) => void this.#warnings.add(text),
    };
    const inherits = parent !== undefined && options.env === undefined;
    const environment = inherits ? parent.#environment : environmentLayer(options.env ?? process.env);
    const inherited = parent && parent.#sources;
    const expandsPlaceholders = options.placeholders ?? inherited?.expandsPlaceholders ?? false;
    const chosen = chosenProfiles(options, inherits, parent, report);
    const files = options.configFiles && new (loadFileReaders().ConfigFiles)(options.configFiles, diagnostics);
    const properties = propertiesLayers(options.properties, report);

    const withOtherSources = (fileLayers: readonly ConfigLayer[]) => {
      // An inherited environment wins over the child's files, and still yields to the parent's `properties`.
      const own = [...(properties ?? []), inherits ? overridesOf(fileLayers, environment) : environment, ...fileLayers];
      return { own, all: [...own, ...(inherited?.layers ?? [])] };
    };
    const documentsFor = (profiles: readonly string[]) => files?.documentsFor(profiles) ?? [];
    const { profiles, layers } =
      files || options.properties || namesProfiles(environment)
        ? loadActivation().activateProfiles(
            { chosen, documentsFor, withOtherSources, expandsPlaceholders },
            diagnostics,
          )
        : { profiles: chosen ?? [], layers: [] };
    if (profiles.length === 0) files?.warnOfDefaultProfileFiles();

    this.profiles = profiles;
    this.#environment = environment;
    this.#diagnostics = diagnostics;
    this.#sources = {
      layers: withOtherSources(layers).all,
      files: [...(files?.usableNames() ?? []), ...(inherited?.files ?? [])],
      refused: [
        ...(files?.refusedTexts() ?? []),
        ...(properties && areProfilesKnown ? [] : [undefined]),
        ...(inherited?.refused ?? []),
      ],
      directiveWarnings: [...this.#warnings],
      expandsPlaceholders,
    };
  }

  raw(key: string): unknown {
    return this.reader().raw(key);
  }

  resolve(request: ValueRequest, emittedType: unknown): Promise<Values.ResolvedValue> {
    return this.reader().resolve(request, emittedType);
  }

  warnings(): string[] {
    this.#reader?.finish();
    return [...this.#warnings];
  }

  private reader(): Values.ValueReader {
    return (this.#reader ??= new (loadValues().ValueReader)(this.#sources, this.#diagnostics));
  }
}

/** Reads every source. One that cannot be used is reported and left out. A child falls back to its `parent`. */
export function loadProperties(options: ConfigurationOptions, report: ReportProblem, parent?: Properties): Properties {
  return new LoadedProperties(options, report, parent instanceof LoadedProperties ? parent : undefined);
}

/** A directive is read more than once while the profiles settle, and several conditions may read one key. */
function withoutRepeats(report: ReportProblem): ReportProblem {
  const reported = new Set<string>();
  return (problem) => {
    if (!reported.has(problem.message)) report(problem);
    reported.add(problem.message);
  };
}

/** The profiles that are given from outside the configuration, if any are. */
function chosenProfiles(
  options: ConfigurationOptions,
  inheritsEnvironment: boolean,
  parent: Properties | undefined,
  report: ReportProblem,
): string[] | undefined {
  const variable = inheritsEnvironment ? undefined : (options.env ?? process.env).HEDDLE_PROFILES;
  const named = variable?.split(',').flatMap((name) => name.trim() || []);
  const profiles: unknown = options.profiles ?? [named, parent?.profiles].find((names) => names?.length);
  if (profiles === undefined) return undefined;
  const refuse = (message: string) => report({ code: 'INVALID_PROFILE', message });
  if (!Array.isArray(profiles)) {
    refuse("the profiles option must be a list, such as ['prod'].");
    return [];
  }
  return [...new Set<unknown>(profiles)].filter((name): name is string => {
    if (!isProfileName(name)) refuse(`${JSON.stringify(name)} is not a profile name.\n${PROFILE_NAME_RULE}`);
    return isProfileName(name);
  });
}

function namesProfiles({ byName }: VariableLayer): boolean {
  return [...byName.keys()].some((name) => /^(heddle|spring)[._]+profiles[._]/i.test(name));
}

/** Undefined if the option is refused. */
function propertiesLayers(properties: unknown, report: ReportProblem): ConfigLayer[] | undefined {
  if (properties === undefined) return [];
  try {
    if (typeof properties !== 'object' || properties === null || Symbol.iterator in properties) {
      throw new SourceFault('it must be an object of keys and values');
    }
    return [treeOf(isPlainObject(properties) ? properties : { ...properties }, 'the properties option')];
  } catch (error) {
    if (!(error instanceof SourceFault)) throw error;
    report({ code: 'INVALID_PROPERTY', message: `the properties option cannot be used: ${error.message}.` });
    return undefined;
  }
}
