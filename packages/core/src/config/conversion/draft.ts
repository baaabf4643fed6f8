import { ignore } from '@heddle/internal';
import { isPlainObject, type Leaf, leavesOf, type Path, toValue, type Tree, treeOf } from '../sources/tree';
import type { StandardSchema } from '../standard-schema';
import type { Outcome } from './outcome';
import { readingsOf } from './text';
import { validate } from './validate';

/** One leaf, and which of its possible meanings the schema is given. */
export interface Choice {
  readonly path: Path;
  readonly readings: readonly unknown[];
  chosen: unknown;
}

/** A schema's input while the meaning of its text is being settled. */
export class Draft {
  readonly choices: readonly Choice[];
  private readonly byLeaf = new Map<Leaf, Choice>();

  constructor(
    private readonly tree: Tree,
    private readonly schema: StandardSchema,
  ) {
    for (const { path, leaf } of leavesOf(tree)) {
      this.byLeaf.set(leaf, { path, readings: readingsOf(leaf), chosen: leaf.value });
    }
    this.choices = [...this.byLeaf.values()];
  }

  validate(): Promise<Outcome> {
    return validate(this.schema, this.input());
  }

  /** If any text has been read as a list or an object, a draft of the same input in which their items are leaves. */
  opened(): Draft | undefined {
    if (!this.choices.some(({ chosen }) => Array.isArray(chosen) || isPlainObject(chosen))) return undefined;
    return new Draft(treeOf(this.input(), this.tree.source, ignore), this.schema);
  }

  /** What the schema would say if `choice` were `reading`. */
  async suppose(choice: Choice, reading: unknown): Promise<Outcome> {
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
