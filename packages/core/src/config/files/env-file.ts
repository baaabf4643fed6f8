import type * as Dotenv from 'dotenv';
import { SourceFault } from '../sources/diagnostics';
import { SourceLimits } from '../sources/limits';
import type { ConfigLayer, ConfigLeaf } from '../sources/tree';
import { variableName } from '../sources/variables';
import { repeatCaveat } from './caveats';

const ASSIGNMENT = /^\s*(?:export\s+)?([\w.-]+)(?:\s*=|:(?=\s))(.*)$/s;

/**
 * dotenv gives the values. It passes over lines that it does not understand and knows no line numbers, so it is handed
 * one assignment at a time, and anything that it would drop or cut short is refused.
 */
export function parseEnv(text: string, file: string): ConfigLayer[] {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded only if there is such a file
  const { parse } = require('dotenv') as typeof Dotenv;
  const byName = new Map<string, ConfigLeaf>();
  const limits = new SourceLimits();
  const lines = text.split('\n');
  for (let index = 0; index < lines.length;) {
    const line = index + 1;
    const statement = lines[index] ?? '';
    if (/^\s*(#|$)/.test(statement)) {
      index++;
      continue;
    }
    const [, name, rest] = ASSIGNMENT.exec(statement) ?? [];
    if (name === undefined || rest === undefined) throw new SourceFault('expected NAME=value or a # comment', line);
    const start = rest.trimStart();
    const valueLines = /^["'`]/.test(start) ? quotedValue(start, lines, index) : [plainValue(rest, line)];
    index += valueLines.length;
    limits.countValue(1, line);
    const value = parse(`VALUE=${valueLines.join('\n')}`).VALUE ?? '';
    const variable = variableName([name]);
    // Single quotes keep a "$" literal, as they do in a shell.
    const dialect = start.startsWith("'") ? 'literal' : 'dotenv';
    const caveat = repeatCaveat(byName.get(variable), value);
    byName.set(variable, { kind: 'leaf', value, source: `${name} in ${file}, line ${line}`, dialect, caveat });
  }
  return [{ kind: 'variables', byName }];
}

function plainValue(value: string, line: number): string {
  // A shell keeps such a "#" and dotenv starts a comment there.
  if (/^([^#]*[^\s#])?#/.test(value)) throw new SourceFault('a value that holds "#" must be in quotes', line);
  if (/^\s*[“”‘’„].*[“”‘’]\s*$/.test(value)) throw new SourceFault('the quotes are curly; use straight ones', line);
  return value;
}

/** The lines of a value that starts with a quote on `lines[first]`, up to and including the closing quote. */
function quotedValue(start: string, lines: readonly string[], first: number): string[] {
  const quote = start.charAt(0);
  const taken: string[] = [];
  for (let index = first; index < lines.length; index++) {
    const text = index === first ? start : (lines[index] ?? '');
    const from = index === first ? 1 : 0;
    let end = text.slice(from).search(new RegExp(`(?<!\\\\)${quote}`));
    // A Windows path may end with a backslash.
    if (end < 0 && index === first && text.trimEnd().endsWith(`\\${quote}`)) end = text.trimEnd().length - 2;
    taken.push(end < 0 ? text : text.slice(0, from + end + 1));
    if (end < 0) continue;
    if (/^\s*(#|$)/.test(text.slice(from + end + 1))) return taken;
    if (index === first) throw new SourceFault('text follows the closing quote', first + 1);
    break;
  }
  throw new SourceFault('a quote is not closed', first + 1);
}
