import type { ConfigLayer } from '../sources/tree';

/** Everything that a context reads values from. */
export interface ConfigSources {
  /** In order of precedence. */
  readonly layers: readonly ConfigLayer[];
  /** The names of the listed files that a missing key could be added to. */
  readonly files: readonly string[];
  /** For each source that was refused, its text, or undefined if not even that could be read. */
  readonly refused: readonly (string | undefined)[];
  /** The warnings about directives that were not followed, each of which may be why a key is missing. */
  readonly directiveWarnings: readonly string[];
  readonly expandsPlaceholders: boolean;
}
