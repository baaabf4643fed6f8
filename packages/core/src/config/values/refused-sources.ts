import type { KeyPath } from '../sources/tree';
import { lettersOf } from '../sources/variables';

/** Tells a key that is truly missing from one that may be in a source that could not be parsed. */
export class RefusedSources {
  private readonly letters: readonly (string | undefined)[];

  constructor(texts: readonly (string | undefined)[]) {
    this.letters = texts.map((text) => (text === undefined ? undefined : lettersOf(text)));
  }

  /** A text that does not mention the key's last name cannot set it, unless it activates a profile whose file does. */
  maySet(path: KeyPath): boolean {
    const name = lettersOf(
      path
        .findLast((key) => !/^\d+$/.test(key))
        ?.split('.')
        .at(-1) ?? '',
    );
    return this.letters.some((text) => text === undefined || text.includes(name) || text.includes('PROFILES'));
  }
}
