import {
  isPlainObject,
  type ConfigLeaf,
  leavesOf,
  type KeyPath,
  toValue,
  type ConfigTree,
  treeOf,
} from '../sources/tree';
import type { StandardSchema } from './standard-schema';
import type { ConversionResult } from './result';
import { readingsOf } from './text';
import { validate } from './validate';

/** One leaf, and which of its possible meanings the schema is given. */
export interface LeafReading {
  readonly path: KeyPath;
  readonly readings: readonly unknown[];
  chosen: unknown;
}

/** A schema's input while the meaning of its text is being settled. */
export class SchemaInput {
  readonly choices: readonly LeafReading[];
  private readonly byLeaf = new Map<ConfigLeaf, LeafReading>();

  constructor(
    private readonly tree: ConfigTree,
    private readonly schema: StandardSchema,
  ) {
    for (const { path, leaf } of leavesOf(tree)) {
      this.byLeaf.set(leaf, { path, readings: readingsOf(leaf), chosen: leaf.value });
    }
    this.choices = [...this.byLeaf.values()];
  }

  validate(): Promise<ConversionResult> {
    return validate(this.schema, this.input());
  }

  /** If any text has been read as a list or an object, the same input, in which their items are leaves. */
  opened(): SchemaInput | undefined {
    if (!this.choices.some(({ chosen }) => Array.isArray(chosen) || isPlainObject(chosen))) return undefined;
    return new SchemaInput(treeOf(this.input(), this.tree.source, null), this.schema);
  }

  /** What the schema would say if `choice` were `reading`. */
  async suppose(choice: LeafReading, reading: unknown): Promise<ConversionResult> {
    const { chosen } = choice;
    choice.chosen = reading;
    const outcome = await this.validate();
    choice.chosen = chosen;
    return outcome;
  }

  private input(): unknown {
    return toValue(this.tree, (leaf) => this.byLeaf.get(leaf)?.chosen);
  }
}
