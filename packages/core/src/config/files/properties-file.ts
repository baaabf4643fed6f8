import type * as DotProperties from 'dot-properties';
import { SourceFault } from '../sources/diagnostics';
import { nestEntries, splitKey } from '../sources/keys';
import { MAX_DOCUMENTS, MAX_VALUES, SourceLimits, TOO_MANY, TOO_MANY_DOCUMENTS } from '../sources/limits';
import type { ConfigLayer, ConfigLeaf } from '../sources/tree';
import { buildTokenCaveat, repeatCaveat } from './caveats';

/** Java's .properties format, with Spring's `a[0]` and `a[b.c]` keys and its `#---` between documents. */
export function parseProperties(text: string, file: string): ConfigLayer[] {
  const limits = new SourceLimits();
  const documents = [new Map<string, ConfigLeaf>()];
  let hasDoubtfulSeparator = false;
  let previous = '';
  for (const { line, raw, pair } of logicalLines(text)) {
    const isSeparator = /^[#!]---\s*$/.test(raw);
    // Among other comments "#---" is mostly decoration, and Spring takes it so, but not if a condition follows.
    const followsComment = previous.startsWith(raw.charAt(0));
    hasDoubtfulSeparator ||= isSeparator && followsComment;
    previous = raw;
    if ((isSeparator && !followsComment) || (hasDoubtfulSeparator && /on-?profile$/i.test(pair?.key ?? ''))) {
      if (documents.push(new Map()) > MAX_DOCUMENTS) throw new SourceFault(TOO_MANY_DOCUMENTS, line);
    }
    if (!pair) continue;
    hasDoubtfulSeparator = false;
    checkPair(raw, pair.key, line);
    limits.countValue(limits.countKey(pair.key, line), line);
    const { key, value } = pair;
    const leaves = documents.at(-1)!;
    const caveat = valueCaveat(value, raw.slice(pair.range[2])) ?? repeatCaveat(leaves.get(key), value);
    leaves.set(key, { kind: 'leaf', value, source: `${file}, line ${line}`, isFlat: true, caveat });
  }
  return documents.map((leaves) => {
    const entries = nestEntries(Array.from(leaves, ([key, tree]) => ({ parts: splitKey(key), tree })));
    return { kind: 'section', source: file, entries };
  });
}

/** The library makes an object of every line at once, so it is handed one setting at a time. */
function* logicalLines(text: string): Generator<{ line: number; raw: string; pair?: Required<DotProperties.Pair> }> {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded only if there is such a file
  const { parseLines } = require('dot-properties') as typeof DotProperties;
  const lines = text.split('\n');
  for (let index = 0; index < lines.length; index++) {
    const line = index + 1;
    const isComment = /^[ \t\f]*[#!]/.test(lines[index]!);
    while (!isComment && isContinued(lines[index]!) && index + 1 < lines.length) index++;
    if (index - line >= MAX_VALUES) throw new SourceFault(TOO_MANY, line);
    const raw = lines.slice(line - 1, index + 1).join('\n');
    const pair = isComment ? undefined : parseLines(raw, true).find(({ type }) => type === 'PAIR');
    yield { line, raw, pair: pair as Required<DotProperties.Pair> | undefined };
  }
}

/** A line goes on if it ends with an odd number of backslashes. */
function isContinued(line: string): boolean {
  let backslashes = 0;
  while (line[line.length - 1 - backslashes] === '\\') backslashes++;
  return backslashes % 2 === 1;
}

function checkPair(raw: string, key: string, line: number): void {
  if (/\\u(?![\da-fA-F]{4})/.test(raw.replaceAll('\\\\', ''))) {
    throw new SourceFault('"\\u" needs four hexadecimal digits; a backslash that is text must be doubled', line);
  }
  // These control characters are what the letters and quotes of other code pages look like in ISO 8859-1.
  if (/[\x80-\x9f]/.test(raw))
    throw new SourceFault('it is neither UTF-8 nor ISO 8859-1; save the file as UTF-8', line);
  if (/[^\S \t\f\n\r]/.test(key)) throw new SourceFault('a key holds a no-break or other special space', line);
}

/** What the format prescribes, and its users seldom mean. */
function valueCaveat(value: string, raw: string): string | undefined {
  if (/^[A-Za-z]:\\(?!\\)/.test(raw)) return 'loses its single backslashes, which are escapes; double them, or use "/"';
  if (/[^\\][ \t]$/.test(raw.slice(-2)))
    return 'ends with a space, which is part of the value; write "\\ " if that is meant';
  return buildTokenCaveat(value);
}
