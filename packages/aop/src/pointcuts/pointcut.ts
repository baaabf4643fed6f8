import { type Class, HeddleError, type Token } from '@heddle/core';
import { checkValue, rule } from '@heddle/internal';
import type { AnnotationKey } from '../contracts/annotation';
import type { ComposablePointcut } from '../contracts/composable-pointcut';
import { BeanShape } from '../metadata/bean-shape';
import { glob } from './glob';
import { parse } from './parser';
import { type ParameterCount, print, type PointcutTree, type TypePattern } from './tree';

class BuiltPointcut implements ComposablePointcut {
  constructor(readonly tree: PointcutTree) {}

  and(...others: (ComposablePointcut | string)[]): ComposablePointcut {
    return this.#join('and', others);
  }

  or(...others: (ComposablePointcut | string)[]): ComposablePointcut {
    return this.#join('or', others);
  }

  toString(): string {
    return print(this.tree);
  }

  #join(is: 'and' | 'or', others: (ComposablePointcut | string)[]): ComposablePointcut {
    const own = 'operands' in this.tree && this.tree.is === is ? this.tree.operands : [this.tree];
    return new BuiltPointcut({ is, operands: [...own, ...others.map(treeOf)] });
  }
}

export const POINTCUT = rule(
  'an expression or a pointcut from the builder',
  (value) => typeof value === 'string' || value instanceof BuiltPointcut,
);

export function treeOf(source: ComposablePointcut | string): PointcutTree {
  checkValue('The pointcut builder', 'a pointcut', source, POINTCUT);
  return typeof source === 'string' ? parse(source) : (source as BuiltPointcut).tree;
}

/** The name of a method of `T`, or a pattern with `*`. */
export type MethodName<T> =
  | { [K in keyof T]: NonNullable<T[K]> extends (...args: never) => unknown ? Exclude<K, number> : never }[keyof T]
  | `${string}*${string}`;

/** Builds pointcuts that refer to classes, tokens and annotations themselves, and so survive renaming and minifying. */
export const pointcut = Object.freeze({
  /**
   * Methods of a class and its subclasses, or of beans that provide a token. Unlike the expression
   * `execution(* Type+.method(..))`, a name or a pattern also matches a method that the class only inherits. `*` alone
   * does not, so that the `on` and `emit` of an `EventEmitter` stay unadvised; `target` takes every method.
   */
  execution<T>(type: Class<T> | Token<T>, method: MethodName<T> = '*', parameters?: number): ComposablePointcut {
    const owner = typeOf(type, true);
    const [name, arity, signature] = signatureOf(method, parameters);
    const inherited = name !== '*';
    const text =
      inherited && inheritsMethod(type, name)
        ? `(target(${type.name}) && execution(* ${signature}))`
        : `execution(* ${type.name}+.${signature})`;
    return new BuiltPointcut({ is: 'execution', owner, name, arity, inherited, text });
  },
  /** Methods of any bean, by name, pattern or symbol: `execution(* name(..))`. */
  method(method: string | symbol, parameters?: number): ComposablePointcut {
    const [name, arity, text] = signatureOf(method, parameters);
    return new BuiltPointcut({ is: 'execution', name, arity, text: `execution(* ${text})` });
  },
  /** Methods whose body is in this class or, with `subtypes`, in a subclass: `within(Type)`. */
  within(type: Class | Token, { subtypes = false }: { subtypes?: boolean } = {}): ComposablePointcut {
    const owner = typeOf(type, subtypes);
    return new BuiltPointcut({ is: 'within', owner, text: `within(${type.name}${subtypes ? '+' : ''})` });
  },
  /** Every method, inherited ones too, of beans of this class or token: `target(Type)`. */
  target(type: Class | Token): ComposablePointcut {
    return new BuiltPointcut({ is: 'target', owner: typeOf(type, true), text: `target(${type.name})` });
  },
  /** Every method of beans with this name, in which `*` is a wildcard: `bean(name)`. */
  bean(name: string): ComposablePointcut {
    checkArgument(typeof name === 'string' && name !== '', 'a bean name', name);
    return new BuiltPointcut({ is: 'bean', name, text: `bean(${name})` });
  },
  /** Methods that carry the annotation: `@annotation(A)`. */
  annotated: (annotation: AnnotationKey): ComposablePointcut => byAnnotation('@annotation', annotation),
  /** Methods whose body is in a class that has the annotation: `@within(A)`. */
  withinAnnotated: (annotation: AnnotationKey): ComposablePointcut => byAnnotation('@within', annotation),
  /** Every method of beans whose class has the annotation: `@target(A)`. */
  targetAnnotated: (annotation: AnnotationKey): ComposablePointcut => byAnnotation('@target', annotation),
  /** Methods that `operand` does not match. */
  not: (operand: ComposablePointcut | string): ComposablePointcut =>
    new BuiltPointcut({ is: 'not', operand: treeOf(operand) }),
  /** Parses an expression now, and throws `INVALID_POINTCUT` if it is malformed. */
  parse: (expression: string): ComposablePointcut => new BuiltPointcut(treeOf(expression)),
});

function byAnnotation(is: '@annotation' | '@within' | '@target', annotation: AnnotationKey): ComposablePointcut {
  checkArgument(typeof annotation?.annotationName === 'string', 'an annotation', annotation);
  return new BuiltPointcut({ is, annotation, text: `${is}(${annotation.annotationName})` });
}

function inheritsMethod(type: Class | Token, name: string | symbol): boolean {
  if (typeof type !== 'function') return false;
  const named = typeof name === 'string' ? glob(name) : () => false;
  const { methods } = new BeanShape(type.name, [], type);
  return methods.some((method) => method.first > 0 && (method.key === name || named(method.name)));
}

function typeOf(type: Class | Token, subtypes: boolean): TypePattern {
  checkArgument(typeof type === 'function' || typeof type?.name === 'string', 'a class or a token', type);
  return { type, subtypes };
}

function signatureOf(
  method: string | symbol,
  parameters: number | undefined,
): [string | symbol, ParameterCount, string] {
  checkArgument(typeof method === 'symbol' || (typeof method === 'string' && method !== ''), 'a method name', method);
  if (parameters === undefined) return [method, { least: 0, most: Infinity }, `${String(method)}(..)`];
  checkArgument(
    Number.isInteger(parameters) && parameters >= 0 && parameters < 256,
    'a number of parameters',
    parameters,
  );
  const stars = Array<string>(parameters).fill('*').join(', ');
  return [method, { least: parameters, most: parameters }, `${String(method)}(${stars})`];
}

function checkArgument(holds: boolean, expected: string, value: unknown): void {
  if (holds) return;
  const given = value === undefined ? 'undefined, perhaps through a circular import' : `this ${typeof value}`;
  throw new HeddleError('INVALID_POINTCUT', `The pointcut builder needs ${expected}, not ${given}.`);
}
