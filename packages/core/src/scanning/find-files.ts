import path from 'node:path';
import type * as Tinyglobby from 'tinyglobby';
import type { WiringProblem } from '../errors/wiring-error';

const SOURCE = /\.([cm]?[jt]s|[jt]sx)$/;
const DECLARATION_OR_TEST = /\.d\.[cm]?ts$|\.(\w+-)?(test|spec)\.\w+$|(^|\/)__(tests|mocks)__\//;

/**
 * The absolute paths of the modules that `patterns` match, in an order that no locale, file system or build changes.
 */
export async function findFiles(
  directory: string,
  patterns: readonly string[],
  report: (problem: WiringProblem) => void,
): Promise<string[]> {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded only by applications that scan
  const { glob } = require('tinyglobby') as typeof Tinyglobby;
  const isExclusion = (pattern: string) => pattern.startsWith('!') && !pattern.startsWith('!(');
  const ignore = ['**/node_modules/**', ...patterns.filter(isExclusion).map((pattern) => pattern.slice(1))];

  const byModule = new Map<string, Set<string>>();
  for (const pattern of patterns.filter((pattern) => !isExclusion(pattern))) {
    const matches = await glob(pattern, { cwd: directory, ignore });
    const sources = matches.filter((file) => SOURCE.test(file) && !DECLARATION_OR_TEST.test(file));
    if (sources.length === 0) report(noMatch(pattern, directory, matches.length));
    for (const file of sources) {
      const module = file.replace(/\.([cm]?)[jt]sx?$/, '\0$1');
      byModule.set(module, (byModule.get(module) ?? new Set<string>()).add(path.resolve(directory, file)));
    }
  }
  return [...byModule].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, files]) => oneOf([...files].sort()));
}

/** Where output lies beside its source, takes the file that an import gets. The other would define each class again. */
function oneOf(files: readonly string[]): string {
  const [first = ''] = files;
  if (files.length === 1) return first;
  try {
    const imported = path.extname(require.resolve(first.replace(SOURCE, '')));
    return files.find((file) => path.extname(file) === imported) ?? first;
  } catch {
    return first;
  }
}

function noMatch(pattern: string, directory: string, skipped: number): WiringProblem {
  const lines = [`the pattern "${pattern}" matches no source file in ${directory}.`];
  if (skipped > 0) lines.push('It matches only declarations, tests or files that are not code.');
  if (/\.[jt]s$/.test(pattern)) lines.push('To match both source and compiled output, end it with ".{ts,js}".');
  if (pattern.includes('\\')) lines.push('Patterns use forward slashes on every system.');
  return { code: 'EMPTY_SCAN', message: lines.join('\n') };
}
