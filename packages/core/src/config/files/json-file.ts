import type * as Momoa from '@humanwhocodes/momoa';
import {
  createLimits,
  type ConfigLayer,
  levelsOf,
  numberLeaf,
  SourceFault,
  TOO_DEEP,
  type ConfigTree,
} from '../sources/tree';

/** JSON, with the comments and trailing commas that people put in configuration. */
export function parseJson(text: string, file: string): ConfigLayer {
  const count = createLimits();
  const convert = (node: Momoa.ValueNode, depth: number): ConfigTree => {
    const { start, end } = node.loc;
    const source = `${file}, line ${start.line}`;
    const spelling = () => text.slice(start.offset, end.offset);
    count(depth, start.line);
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
          entries.set(key, convert(value, depth + levelsOf(key)));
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

  const body = parseBody(text);
  if (!body) return { kind: 'section', source: file, entries: new Map() };
  if (body.type !== 'Object') throw new SourceFault('the top level must be an object', body.loc.start.line);
  return convert(body, 0);
}

function parseBody(text: string): Momoa.ValueNode | undefined {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded only if there is such a file
  const { parse, tokenize } = require('@humanwhocodes/momoa') as typeof Momoa;
  try {
    if (tokenize(text, { mode: 'jsonc' }).every(({ type }) => type.endsWith('Comment'))) return undefined;
    return parse(text, { mode: 'jsonc', allowTrailingCommas: true }).body;
  } catch (error) {
    const { name, message, line, column, offset } = error as Error & Partial<Momoa.Location>;
    if (name === 'RangeError') throw new SourceFault(TOO_DEEP);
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
