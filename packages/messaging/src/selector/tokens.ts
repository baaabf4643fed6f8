import { invalidSelector } from './invalid-selector';

/** A `fixed` token is an operator, a punctuation mark or a keyword, which is in upper case. */
export type SelectorToken = { readonly offset: number; readonly text: string } & (
  | { readonly kind: 'fixed' | 'identifier' | 'end' }
  | { readonly kind: 'string'; readonly value: string }
  | { readonly kind: 'number'; readonly value: number }
);

const SPACE = /[ \t\f\r\n]*/y;
const WORD = /[\p{L}\p{Nl}\p{Sc}\p{Pc}][\p{L}\p{Nl}\p{Sc}\p{Pc}\p{Nd}\p{Mn}\p{Mc}]*/uy;
const KEYWORD = /^(?:and|or|not|between|in|like|escape|is|null|true|false)$/i;
const OPERATOR = /<>|<=|>=|[=<>+\-*/(),]/y;
// Includes the letters that follow a number, so that `1e` and `5x` are one bad token and not two good ones.
const NUMBER_LIKE = /0[xX]\w*|\.?\d(?:[eE][+-]|[\w.])*/y;

/** Syntax from other languages that selectors lack, with the advice for each. */
const MISTAKES: readonly (readonly [text: string, advice: string])[] = [
  ['==', 'write = to compare'],
  ['!=', 'write <> for "not equal"'],
  ['&&', 'write AND'],
  ['||', 'write OR; strings cannot be concatenated'],
  ['!', 'write NOT'],
  ['"', 'strings take single quotes'],
  ['.', 'a property name cannot contain a dot'],
  ['%', 'there is no remainder operator'],
  ['/*', 'selectors have no comments'],
];

/** Splits a selector into tokens, the last of which is `end`. */
export function tokenize(source: string): SelectorToken[] {
  const tokens: SelectorToken[] = [];
  for (let offset = 0; ;) {
    offset += match(SPACE, source, offset).length;
    if (offset === source.length) return [...tokens, { kind: 'end', offset, text: '' }];
    const token = readToken(source, offset);
    tokens.push(token);
    offset += token.text.length;
  }
}

function readToken(source: string, offset: number): SelectorToken {
  if (source[offset] === "'") return readString(source, offset);

  const number = match(NUMBER_LIKE, source, offset);
  if (number) {
    const value = numberValue(number);
    if (Number.isFinite(value)) return { kind: 'number', offset, text: number, value };
    throw invalidSelector(source, offset, Number.isNaN(value) ? 'this is not a number' : 'this number is too large');
  }

  const word = match(WORD, source, offset);
  if (KEYWORD.test(word)) return { kind: 'fixed', offset, text: word.toUpperCase() };
  if (word) return { kind: 'identifier', offset, text: word };

  const mistake = MISTAKES.find(([text]) => source.startsWith(text, offset));
  if (mistake) throw invalidSelector(source, offset, `unexpected ${mistake[0]} (${mistake[1]})`);

  const operator = match(OPERATOR, source, offset);
  if (operator) return { kind: 'fixed', offset, text: operator };

  const code = source.codePointAt(offset)!.toString(16).toUpperCase().padStart(4, '0');
  throw invalidSelector(source, offset, `unexpected character U+${code}`);
}

function readString(source: string, offset: number): SelectorToken {
  let close = source.indexOf("'", offset + 1);
  while (close !== -1 && source[close + 1] === "'") close = source.indexOf("'", close + 2);
  if (close === -1) throw invalidSelector(source, offset, "this string is never closed (write '' for a quote in it)");
  const text = source.slice(offset, close + 1);
  return { kind: 'string', offset, text, value: text.slice(1, -1).replaceAll("''", "'") };
}

/** Reads Java's literal forms, and gives NaN for anything else. */
function numberValue(text: string): number {
  if (/^0x[\da-f]+l?$/i.test(text)) return parseInt(text, 16);
  if (/^\d+l?$/i.test(text)) {
    if (!text.startsWith('0')) return parseInt(text, 10);
    return /[89]/.test(text) ? NaN : parseInt(text, 8);
  }
  return /^(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?[fd]?$/i.test(text) ? parseFloat(text) : NaN;
}

function match(pattern: RegExp, source: string, offset: number): string {
  pattern.lastIndex = offset;
  return pattern.exec(source)?.[0] ?? '';
}
