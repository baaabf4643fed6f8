import type { KeyPath } from '../sources/tree';

/** Why a value, or the part of it at `path`, was refused. */
export interface ValueIssue {
  readonly path: KeyPath;
  /** May quote a secret, unless `isOwn` says that Heddle wrote it. */
  readonly message: string;
  readonly isOwn?: boolean;
  /** The value has the wrong type, as opposed to breaking a rule for the right one. */
  readonly isWrongType?: boolean;
}

export type ConversionResult =
  { readonly value: unknown; readonly issues?: undefined } | { readonly issues: readonly ValueIssue[] };

export function startsWith(path: KeyPath, prefix: KeyPath): boolean {
  return prefix.every((key, index) => path[index] === key);
}
