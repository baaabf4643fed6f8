import type { MemberPoint } from '../definitions/injection-points';
import { isAware } from '../extension/aware';
import { isObject } from '../support/members';
import type { BeanNode } from '../wiring/bean-node';
import { creationFailed } from './failures';

/** How to make a value with nothing but `new`, factories, assignments and lists. */
export type CreationExpression =
  | { readonly kind: 'constant'; readonly value: unknown }
  | { readonly kind: 'call'; readonly get: () => unknown }
  | { readonly kind: 'list'; readonly items: readonly CreationExpression[] }
  | {
      readonly kind: 'new';
      readonly node: BeanNode;
      readonly args: readonly CreationExpression[];
      readonly members: readonly { readonly point: MemberPoint; readonly value: CreationExpression }[];
    }
  | FactoryCall;

/** A call of a factory. A product of the same class as the first, which needed no hooks, is returned as it is. */
interface FactoryCall {
  readonly kind: 'factory';
  readonly node: BeanNode;
  readonly args: readonly CreationExpression[];
  /** The JavaScript prototype of the first product. */
  readonly expectedPrototype: object | null;
  /** Sets up any other result. */
  readonly finish: (result: unknown, args: unknown[]) => unknown;
}

type CompiledExpression = () => unknown;
type ErrorWrapper = (error: unknown) => unknown;

const constructorFailure =
  (node: BeanNode): ErrorWrapper =>
  (error) =>
    creationFailed(node, 'its constructor', error);
const factoryFailure =
  (node: BeanNode): ErrorWrapper =>
  (error) =>
    creationFailed(node, 'its factory', error);
const injectionFailure =
  (node: BeanNode, point: MemberPoint): ErrorWrapper =>
  (error) =>
    creationFailed(node, `injecting its ${point.site}`, error);

let serial = 0;

/** One function for a whole tree: generated code where the runtime allows it, and closures where it does not. */
export function compile(expression: CreationExpression): CompiledExpression {
  return mayGenerateCode() ? generate(expression) : compose(expression);
}

/** Tried on an empty function, so that a fault in the real source is thrown and not taken for a ban. */
function mayGenerateCode(): boolean {
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- the source is empty
    new Function('');
    return true;
  } catch {
    return false;
  }
}

/** The source holds only numbered variables. Every class, name and value is passed in. */
function generate(root: CreationExpression): CompiledExpression {
  const constants: unknown[] = [];
  const errorWrappers: ErrorWrapper[] = [];
  const statements: string[] = [];
  const constant = (value: unknown): string => `c${constants.push(value) - 1}`;
  const step = (expression: string, wrapError: ErrorWrapper = (error) => error): string => {
    const index = errorWrappers.push(wrapError) - 1;
    statements.push(`at = ${index}; const v${index} = ${expression};`);
    return `v${index}`;
  };
  const emit = (expression: CreationExpression): string => {
    if (expression.kind === 'constant') return constant(expression.value);
    if (expression.kind === 'call') return step(`${constant(expression.get)}()`);
    if (expression.kind === 'list') return step(`[${expression.items.map(emit).join(', ')}]`);
    if (expression.kind === 'factory') return emitFactoryCall(expression);
    const { node, members } = expression;
    const args = expression.args.map(emit);
    const values = members.map(({ value }) => emit(value));
    const instance = step(`new ${constant(node.definition.type)}(${args.join(', ')})`, constructorFailure(node));
    members.forEach(({ point }, index) =>
      step(`${constant(point.assign)}(${instance}, ${values[index]})`, injectionFailure(node, point)),
    );
    return instance;
  };
  const emitFactoryCall = ({ node, args, expectedPrototype, finish }: FactoryCall): string => {
    const list = args.map(emit).join(', ');
    const made = step(`${constant(node.definition.factory)}(${list})`, factoryFailure(node));
    // `needsNoSetUp`, written out so that each factory has type feedback of its own.
    const needsNoSetUp = `typeof ${made} === 'object' && ${made} !== null && !('setBeanName' in ${made}) &&
      !('setBeanLogger' in ${made}) && Object.getPrototypeOf(${made}) === ${constant(expectedPrototype)}`;
    return step(`${needsNoSetUp} ? ${made} : ${constant(finish)}(${made}, [${list}])`);
  };
  const result = emit(root);
  // The serial number keeps V8 from sharing one function's type feedback among trees of the same shape.
  const source = `"use strict";
    ${constants.map((_, index) => `const c${index} = constants[${index}];`).join(' ')}
    return function make${serial++}() {
      let at = 0;
      try { ${statements.join(' ')} return ${result}; } catch (error) { throw errorWrappers[at](error); }
    };`;
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- see above: no text of the user's is in the source
  const bind = new Function('constants', 'errorWrappers', source) as (
    constants: unknown[],
    errorWrappers: ErrorWrapper[],
  ) => CompiledExpression;
  return bind(constants, errorWrappers);
}

function compose(expression: CreationExpression): CompiledExpression {
  if (expression.kind === 'constant') return () => expression.value;
  if (expression.kind === 'call') return expression.get;
  if (expression.kind === 'list') return composeAll(expression.items);
  if (expression.kind === 'factory') return composeFactoryCall(expression);
  const { node, members } = expression;
  const type = node.definition.type as new (...args: unknown[]) => unknown;
  const makeArgs = composeAll(expression.args);
  const makeValues = composeAll(members.map(({ value }) => value));
  const errorWrappers = [constructorFailure(node), ...members.map(({ point }) => injectionFailure(node, point))];
  return () => {
    const args = makeArgs();
    const values = makeValues();
    let at = 0;
    try {
      const instance = new type(...args);
      for (const { point } of members) point.assign(instance, values[at++]);
      return instance;
    } catch (error) {
      throw errorWrappers[at]!(error);
    }
  };
}

function composeFactoryCall({ node, args, expectedPrototype, finish }: FactoryCall): CompiledExpression {
  const factory = node.definition.factory!;
  const makeArgs = composeAll(args);
  const wrapError = factoryFailure(node);
  const needsNoSetUp = (made: unknown): boolean =>
    isObject(made) && Object.getPrototypeOf(made) === expectedPrototype && !isAware(made);
  return () => {
    const values = makeArgs();
    let made: unknown;
    try {
      made = factory(...values);
    } catch (error) {
      throw wrapError(error);
    }
    return needsNoSetUp(made) ? made : finish(made, values);
  };
}

function composeAll(expressions: readonly CreationExpression[]): () => unknown[] {
  const makers = expressions.map(compose);
  return makers.length === 0 ? () => [] : () => makers.map((make) => make());
}
