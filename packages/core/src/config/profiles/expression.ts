import { SourceFault } from '../sources/diagnostics';
import { MAX_DEPTH, TOO_DEEP } from '../sources/limits';

export type ProfileTest = (active: ReadonlySet<string>) => boolean;

/** Parses names joined by `!`, `&`, `|` and parentheses. Throws a `SourceFault` that says what is wrong. */
export function parseProfileExpression(text: string): ProfileTest {
  const tokens = text.match(/[!&|()]|[^\s!&|()]+/g) ?? [];
  let next = 0;

  const operand = (depth: number): ProfileTest => {
    if (depth > MAX_DEPTH) throw new SourceFault(TOO_DEEP);
    const token = tokens[next++];
    if (token === '!') {
      const negated = operand(depth + 1);
      return (active) => !negated(active);
    }
    if (token === '(') {
      const inner = chain(depth + 1);
      if (tokens[next++] !== ')') throw new SourceFault('a parenthesis is not closed');
      return inner;
    }
    if (token === undefined || '&|)'.includes(token)) throw new SourceFault("a profile's name is missing");
    return (active) => active.has(token);
  };

  const chain = (depth: number): ProfileTest => {
    const operands = [operand(depth)];
    const operator = tokens[next];
    while (tokens[next] === '&' || tokens[next] === '|') {
      if (tokens[next++] !== operator) throw new SourceFault('"&" and "|" need parentheses to be mixed');
      operands.push(operand(depth));
    }
    return (active) =>
      operator === '&' ? operands.every((test) => test(active)) : operands.some((test) => test(active));
  };

  const test = chain(0);
  if (next < tokens.length) throw new SourceFault('an operator is missing, or a parenthesis is not opened');
  return test;
}
