import { SourceFault } from './diagnostics';

export const MAX_DEPTH = 32;
export const MAX_VALUES = 100_000;
export const MAX_DOCUMENTS = 1000;
/** Each dot of a key stands for a section, which costs as much memory as one that is written out. */
const MAX_KEY_DOTS = 200_000;

export const TOO_DEEP = `it nests deeper than the limit of ${MAX_DEPTH} levels`;
export const TOO_MANY = `it holds more than the limit of ${MAX_VALUES} values`;
export const TOO_MANY_DOCUMENTS = `it holds more than the limit of ${MAX_DOCUMENTS} documents`;

/** Counts what one source holds, and throws a `SourceFault` past a limit. */
export class SourceLimits {
  private values = 0;
  private dots = 0;

  countValue(depth: number, line?: number): void {
    if (depth > MAX_DEPTH) throw new SourceFault(TOO_DEEP, line);
    if (++this.values > MAX_VALUES) throw new SourceFault(TOO_MANY, line);
  }

  /** Gives the levels of nesting that `key` stands for: one for each of its parts. */
  countKey(key: string, line?: number): number {
    const levels = key.split(/\.|(?<=[^.])\[/, MAX_DEPTH + 2).length;
    this.dots += levels - 1;
    if (this.dots <= MAX_KEY_DOTS) return levels;
    throw new SourceFault(`its keys hold more than the limit of ${MAX_KEY_DOTS} dots`, line);
  }
}
