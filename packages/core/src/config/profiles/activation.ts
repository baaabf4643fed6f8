import { PlaceholderExpander } from '../lookup/placeholders';
import type { ConfigDiagnostics } from '../sources/diagnostics';
import type { ConfigLayer } from '../sources/tree';
import { type ConfigDirective, directiveKeys, readDirective } from './directives';
import type { ConfigDocument } from './document';
import { isProfileName, PROFILE_NAME_RULE } from './profile-name';

/** What the active profiles are worked out from. */
export interface ActivationInputs {
  /** The profiles that the option, `HEDDLE_PROFILES` or the parent gives. They replace `profiles.active`. */
  readonly chosen: readonly string[] | undefined;
  /** The documents of the listed files and of the files of `profiles`, a later one winning. */
  readonly documentsFor: (profiles: readonly string[]) => readonly ConfigDocument[];
  /** Puts the layers of files, winner first, among the context's other sources. */
  readonly withOtherSources: (files: readonly ConfigLayer[]) => { own: ConfigLayer[]; all: ConfigLayer[] };
  readonly expandsPlaceholders: boolean;
}

/** `heddle.profiles` is how `HEDDLE_PROFILES` reads as a key. */
const ACTIVE_KEYS = ['heddle.profiles', ...directiveKeys('profiles.active')];
const DEFAULT_KEYS = directiveKeys('profiles.default');
const INCLUDE_KEYS = directiveKeys('profiles.include');
const LOG_KEYS = ['heddle.log.level', 'heddle.log.format'];

/** Each profile costs a search for its files. */
const MAX_PROFILES = 1000;

/** Works out the active profiles, and the layers of the files' documents that apply under them, winner first. */
export function activateProfiles(
  inputs: ActivationInputs,
  diagnostics: ConfigDiagnostics,
): { profiles: string[]; layers: ConfigLayer[] } {
  const common = layersOf(inputs.documentsFor([]).filter(({ condition }) => !condition));
  const start = new ProfileDirectives(common, inputs, diagnostics);
  const named = [...start.all(INCLUDE_KEYS), ...(inputs.chosen ?? start.first(ACTIVE_KEYS))];
  let profiles = start.withGroups(named.length > 0 ? named : start.first(DEFAULT_KEYS));

  // A profile's own file or document may include further profiles, whose files may do the same.
  for (;;) {
    const active = new Set(profiles.length > 0 ? profiles : ['default']);
    const layers = layersOf(inputs.documentsFor(profiles).filter(({ condition }) => condition?.(active) ?? true));
    const directives = new ProfileDirectives(layers, inputs, diagnostics);
    const implied = profiles.length > 0 ? [] : directives.groupOf('default');
    const grown = directives.withGroups([...profiles, ...implied, ...directives.all(INCLUDE_KEYS)]);
    if (grown.length === profiles.length) {
      directives.warnOfIneffective(new Set(common), active);
      return { profiles, layers };
    }
    profiles = grown;
  }
}

function layersOf(documents: readonly ConfigDocument[]): ConfigLayer[] {
  return documents.map(({ layer }) => layer).reverse();
}

/** Reads the directives of a context's own sources, given the documents that apply so far. */
class ProfileDirectives {
  private readonly layers: readonly ConfigLayer[];
  private readonly placeholders: PlaceholderExpander;

  constructor(
    private readonly files: readonly ConfigLayer[],
    { withOtherSources, expandsPlaceholders }: ActivationInputs,
    private readonly diagnostics: ConfigDiagnostics,
  ) {
    const { own, all } = withOtherSources(files);
    this.layers = own;
    this.placeholders = new PlaceholderExpander(all, expandsPlaceholders);
  }

  /** The profiles that the highest source names. */
  first(keys: readonly string[]): string[] {
    for (const layer of this.layers) {
      const directive = readDirective(layer, keys, this.placeholders);
      if (directive) return this.namesIn(directive);
    }
    return [];
  }

  /** The profiles that any source names, those of the lowest first. */
  all(keys: readonly string[]): string[] {
    return this.layers.toReversed().flatMap((layer) => {
      const directive = readDirective(layer, keys, this.placeholders);
      return directive ? this.namesIn(directive) : [];
    });
  }

  groupOf(profile: string): string[] {
    return this.first(directiveKeys(`profiles.group.${profile}`));
  }

  /** Puts the members of each group after the group's own name. */
  withGroups(profiles: readonly string[]): string[] {
    const expanded = new Set<string>();
    const pending = profiles.toReversed();
    for (let profile = pending.pop(); profile !== undefined; profile = pending.pop()) {
      if (expanded.has(profile)) continue;
      if (expanded.size === MAX_PROFILES) {
        const message = `more than the limit of ${MAX_PROFILES} profiles are active.`;
        this.diagnostics.report({ code: 'INVALID_PROFILE', message });
        break;
      }
      expanded.add(profile);
      for (const member of this.groupOf(profile).reverse()) pending.push(member);
    }
    return [...expanded];
  }

  /** `common` are the layers that apply whatever the profiles are, and so the only files that can choose them. */
  warnOfIneffective(common: ReadonlySet<ConfigLayer>, active: ReadonlySet<string>): void {
    const warnOf = (directive: ConfigDirective | undefined, reason: string) =>
      directive && this.diagnostics.warn(`${directive.description} has no effect: ${reason}.`);
    // "node --env-file" may have put a listed file's variables in the environment too, where the logger finds them.
    const others = this.layers.slice(0, this.layers.length - this.files.length);
    const unsetLogKeys = LOG_KEYS.filter(
      (key) => !others.some((layer) => readDirective(layer, [key], this.placeholders)),
    );
    for (const layer of this.files) {
      const read = (keys: readonly string[]) => readDirective(layer, keys, this.placeholders);
      warnOf(read(directiveKeys('config.import')), 'list the file in the configFiles option');
      warnOf(read(unsetLogKeys), 'the logger is made first; set it in the environment');
      const late = common.has(layer) ? undefined : read([...ACTIVE_KEYS, ...DEFAULT_KEYS]);
      if (late?.items.every((profile) => active.has(profile))) continue;
      warnOf(late, 'what applies only under a profile cannot choose the profiles; use "profiles.include"');
    }
  }

  private namesIn({ description, items, leaves }: ConfigDirective): string[] {
    const { problem } = leaves.find((leaf) => leaf.problem) ?? {};
    if (problem) {
      this.diagnostics.report(problem);
      return [];
    }
    if (items.every(isProfileName)) return [...items];
    const caveat = leaves.find((leaf) => leaf.caveat)?.caveat;
    const reason = caveat ? `it ${caveat}.` : `it holds something that is not a profile name. ${PROFILE_NAME_RULE}`;
    this.diagnostics.warn(`${description} activates no profile: ${reason}`);
    return [];
  }
}
