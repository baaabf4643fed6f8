/** The fields that a schema names at a key. */
export interface FieldShape {
  readonly fields: ReadonlySet<string>;
  /** The schema also looks at the keys that it does not name, to keep or to refuse them. */
  readonly seesOtherKeys: boolean;
}

/** What a schema wants at a key: named fields, any keys at all, a list, or a value that it does not look into. */
export type KeyShape = FieldShape | 'record' | 'list' | 'opaque';

/** Shapes by dotted key. */
export type KeyShapes = ReadonlyMap<string, KeyShape>;

export function wantsKeys(shape: KeyShape | undefined): boolean {
  return typeof shape === 'object' || shape === 'record';
}
