import type * as Momoa from '@humanwhocodes/momoa';
import { SourceFault } from '../sources/diagnostics';
import { MAX_DEPTH, MAX_VALUES, SourceLimits, TOO_DEEP, TOO_MANY } from '../sources/limits';
import { type ConfigLayer, type ConfigTree, numberLeaf } from '../sources/tree';

/** Strings and comments, whose content does not count, and every other character but white space. */
const LEXEME = /"[^"\\]*(?:\\.[^"\\]*)*"?|\/\/.*|\/\*[^]*?(?:\*\/|$)|\S/g;

/** JSON, with the comments and trailing commas that people put in configuration. */
export function parseJson(text: string, file: string): ConfigLayer[] {
  const limits = new SourceLimits();
  const convert = (node: Momoa.ValueNode, depth: number): ConfigTree => {
    const { start, end } = node.loc;
    const source = `${file}, line ${start.line}`;
    const spelling = () => text.slice(start.offset, end.offset);
    limits.countValue(depth, start.line);
    switch (node.type) {
      case 'Array':
        return { kind: 'list', source, items: node.elements.map(({ value }) => convert(value, depth + 1)) };
      case 'Object': {
        const entries = new Map<string, ConfigTree>();
        for (const { name, value } of node.members) {
          const key = name.type === 'String' ? name.value : name.name;
          // "//" is the customary key for a comment.
          if (key === '//') continue;
          if (entries.has(key)) throw new SourceFault(`the key "${key}" is given twice`, name.loc.start.line);
          entries.set(key, convert(value, depth + limits.countKey(key, name.loc.start.line)));
        }
        return { kind: 'section', source, entries };
      }
      case 'Number':
        return numberLeaf(node.value, spelling(), source);
      case 'Boolean':
        return { kind: 'leaf', source, value: node.value, spelling: spelling() };
      default:
        return { kind: 'leaf', source, value: node.type === 'String' ? node.value : null };
    }
  };

  if (!checkSize(text)) return [];
  const body = parseBody(text);
  if (body.type !== 'Object') throw new SourceFault('the top level must be an object', body.loc.start.line);
  return [convert(body, 0)];
}

/**
 * Refuses what is certain to pass a limit, before the parser spends several hundred bytes on each value. Gives whether
 * there is anything but comments.
 */
function checkSize(text: string): boolean {
  let [depth, containers, commas, isEmpty] = [0, 0, 0, true];
  for (const { 0: lexeme, index } of text.matchAll(LEXEME)) {
    isEmpty &&= lexeme.startsWith('//') || (lexeme.startsWith('/*') && lexeme.endsWith('*/'));
    if (lexeme === '[' || lexeme === '{') [depth, containers] = [depth + 1, containers + 1];
    else if (lexeme === ']' || lexeme === '}') depth--;
    else if (lexeme === ',') commas++;
    const reason = depth > MAX_DEPTH + 1 ? TOO_DEEP : Math.max(containers, commas) > MAX_VALUES ? TOO_MANY : undefined;
    if (reason) throw new SourceFault(reason, text.slice(0, index).split('\n').length);
  }
  return !isEmpty;
}

function parseBody(text: string): Momoa.ValueNode {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded only if there is such a file
  const { parse } = require('@humanwhocodes/momoa') as typeof Momoa;
  try {
    return parse(text, { mode: 'jsonc', allowTrailingCommas: true }).body;
  } catch (error) {
    const { name, message, line, column, offset } = error as Error & Partial<Momoa.Location>;
    // The parser recurses for each comment that follows another.
    if (name === 'RangeError') throw new SourceFault('it has thousands of comments in a row; join them in one /* */');
    // The parser's own message quotes the text, which may be a secret.
    const cause = causeOf(message, text, offset ?? 0);
    throw new SourceFault(`it is not valid JSON at column ${column}: ${cause}`, line);
  }
}

function causeOf(message: string, text: string, offset: number): string {
  if (message.includes('end of input') || offset >= text.trimEnd().length) return 'a quote or a bracket is not closed';
  if (message.includes('Unexpected token')) return 'a comma, a colon or a bracket is missing or out of place';
  if (text[offset - 1] === '\\' || text[offset] === '\\') return 'a backslash in text must be doubled';
  if (/[^\S \t\n]/.test(text[offset] ?? '')) return 'there is a no-break or other special space';
  return 'keys and text need straight double quotes, and numbers plain digits';
}
