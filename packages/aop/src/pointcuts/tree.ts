import type { Class, Token } from '@heddle/core';
import type { AnnotationSelector } from '../metadata/marks';

/** A name in which `*` stands for any run of characters. */
export type NamePattern = string;

export interface TypePattern {
  readonly type: NamePattern | Class | Token;
  /** Whether a class matches when one of its ancestors does. */
  readonly subtypes: boolean;
}

export interface ParameterCount {
  readonly least: number;
  readonly most: number;
}

/** A test of one method of one bean. `text` is how it reads in an expression. */
export type Designator = { readonly text: string } & (
  | {
      readonly is: 'execution';
      readonly owner?: TypePattern;
      readonly name: NamePattern | symbol;
      readonly arity: ParameterCount;
      /** The methods that `owner` only inherits match too. */
      readonly inherited?: boolean;
    }
  | { readonly is: 'within' | 'target'; readonly owner: TypePattern }
  | { readonly is: 'bean'; readonly name: NamePattern }
  | AnnotationDesignator
);

/** Selects by an annotation on the method, on the class that has its body, or on the bean's class. */
export interface AnnotationDesignator {
  readonly is: '@annotation' | '@within' | '@target';
  readonly annotation: AnnotationSelector;
  /** The advice parameter that gets the annotation's options, if the expression names one. */
  readonly parameter?: string;
}

/** A use of a named pointcut, with its place in `source` for the error if there is none. */
export interface PointcutReference {
  readonly is: 'reference';
  readonly text: string;
  readonly className: string | undefined;
  readonly name: string;
  readonly source: string;
  readonly at: number;
}

/** A pointcut as a tree. Once its references are resolved, it is a `PointcutTree<Designator>`. */
export type PointcutTree<Leaf = Designator | PointcutReference> =
  | Leaf
  | { readonly is: 'not'; readonly operand: PointcutTree<Leaf> }
  | { readonly is: 'and' | 'or'; readonly operands: readonly PointcutTree<Leaf>[] };

/** These limits keep parsing and matching quick, and keep a deep pointcut from overflowing the stack. */
export const LIMITS = { length: 4096, depth: 64, designators: 1024 } as const;

export function print(tree: PointcutTree): string {
  if ('text' in tree) return tree.text;
  const part = (inner: PointcutTree): string => ('operands' in inner ? `(${print(inner)})` : print(inner));
  return tree.is === 'not'
    ? `!${part(tree.operand)}`
    : tree.operands.map(part).join(tree.is === 'and' ? ' && ' : ' || ');
}

export function designatorsOf(tree: PointcutTree<Designator>): Designator[] {
  if ('text' in tree) return [tree];
  return tree.is === 'not' ? designatorsOf(tree.operand) : tree.operands.flatMap(designatorsOf);
}
