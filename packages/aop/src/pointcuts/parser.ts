import { PointcutTokens } from './tokens';
import {
  type ParameterCount,
  type Designator,
  LIMITS,
  type PointcutReference,
  type PointcutTree,
  type TypePattern,
} from './tree';

export const DESIGNATORS = ['execution', 'within', 'target', 'bean', '@annotation', '@within', '@target'];

export const NO_PACKAGES = 'Classes have no packages at run time, so a package-qualified name matches nothing.';

/** Parses a pointcut expression, or throws `INVALID_POINTCUT` with a caret under the fault. */
export function parse(source: string): PointcutTree {
  const tokens = new PointcutTokens(source);
  const tree = disjunction(tokens, 0);
  if (tokens.next.text !== '') tokens.unexpected('"&&", "||" or the end of the expression');
  return tree;
}

function disjunction(tokens: PointcutTokens, depth: number): PointcutTree {
  const operands = [conjunction(tokens, depth)];
  while (tokens.accept('||') || tokens.acceptWord('or')) operands.push(conjunction(tokens, depth));
  return operands.length === 1 ? operands[0]! : { is: 'or', operands };
}

function conjunction(tokens: PointcutTokens, depth: number): PointcutTree {
  const operands = [operand(tokens, depth)];
  while (tokens.accept('&&') || tokens.acceptWord('and')) operands.push(operand(tokens, depth));
  return operands.length === 1 ? operands[0]! : { is: 'and', operands };
}

function operand(tokens: PointcutTokens, depth: number): PointcutTree {
  if (depth > LIMITS.depth) tokens.fail(`the expression is nested more than ${LIMITS.depth} deep.`);
  if (tokens.accept('!') || tokens.acceptWord('not')) return { is: 'not', operand: operand(tokens, depth + 1) };
  if (!tokens.accept('(')) return leaf(tokens);
  const group = disjunction(tokens, depth + 1);
  tokens.expect(')', '"&&", "||" or ")"');
  return group;
}

function leaf(tokens: PointcutTokens): Designator | PointcutReference {
  const { at } = tokens.next;
  const sign = tokens.accept('@') ? '@' : '';
  const path = dottedName(tokens, 'a designator such as execution(...)');
  const head = sign + path.join('.');
  const unknown = `"${head}" is not a designator. Use ${DESIGNATORS.join(', ')}, or a named pointcut: name().`;
  const close = (): string => (tokens.expect(')'), tokens.since(at));
  if (!DESIGNATORS.includes(head)) {
    if (sign || path.length > 2 || !tokens.accept('(') || !tokens.accept(')')) tokens.fail(unknown, at);
    return { is: 'reference', text: `${head}()`, name: path.pop()!, className: path[0], source: tokens.source, at };
  }
  tokens.expect('(');
  switch (head) {
    case 'execution':
      return { is: head, ...signature(tokens), text: close() };
    case 'within':
      return { is: head, owner: typePattern(tokens), text: close() };
    case 'bean':
      return { is: head, name: dottedName(tokens, 'a bean name').join('.'), text: close() };
    case 'target': {
      const type = exactName(tokens, head, 'a class name');
      tokens.accept('+');
      return { is: head, owner: { type, subtypes: true }, text: close() };
    }
    default: {
      const annotation = exactName(tokens, head, 'an annotation name');
      // As in Java, a name in lower case is that of an advice parameter, and any other is that of a type.
      const parameter = /^\p{Ll}[^.]*$/u.test(annotation) ? annotation : undefined;
      return { is: head as '@annotation', annotation, parameter, text: close() };
    }
  }
}

function signature(tokens: PointcutTokens): { owner?: TypePattern; name: string; arity: ParameterCount } {
  tokens.expect('*', '"*" for the return type, as types do not exist at run time');
  const path = dottedName(tokens, 'a method name after the return type "*"');
  const subtypes = tokens.accept('+');
  if (subtypes) tokens.expect('.');
  const name = subtypes ? tokens.name('a method name') : path.pop()!;
  return { owner: path.length > 0 ? { type: path.join('.'), subtypes } : undefined, name, arity: parameters(tokens) };
}

function parameters(tokens: PointcutTokens): ParameterCount {
  tokens.expect('(', '"(" and the parameters, such as (..)');
  let least = 0;
  let open = false;
  if (tokens.accept(')')) return { least, most: 0 };
  do {
    if (tokens.accept('..')) open = true;
    else if (tokens.accept('*')) least++;
    else tokens.unexpected('"*" for one parameter or ".." for any number');
  } while (tokens.accept(','));
  tokens.expect(')', '"," or ")"');
  return { least, most: open ? Infinity : least };
}

function typePattern(tokens: PointcutTokens): TypePattern {
  return { type: dottedName(tokens, 'a class name').join('.'), subtypes: tokens.accept('+') };
}

function exactName(tokens: PointcutTokens, designator: string, expected: string): string {
  const { at } = tokens.next;
  const name = dottedName(tokens, expected).join('.');
  return name.includes('*') ? tokens.fail(`${designator}() takes no wildcards.`, tokens.source.indexOf('*', at)) : name;
}

function dottedName(tokens: PointcutTokens, expected: string): string[] {
  const path = [tokens.name(expected)];
  while (tokens.accept('.')) path.push(tokens.name('a name after "."'));
  if (tokens.next.text === '..') tokens.fail(`".." stands for packages here. ${NO_PACKAGES}`);
  return path;
}
