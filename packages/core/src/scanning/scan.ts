import fs from 'node:fs';
import path from 'node:path';
import { ANYTHING, FUNCTION, messageOf, optionProblems, type Rules } from '@heddle/internal';
import type { Class } from '../beans/keys';
import type { WiringProblem } from '../errors/wiring-error';
import { BAD_FILE_URL, filePath } from '../support/file-path';
import { findFiles } from './find-files';
import { loadModule } from './load-module';

/** Where to look for exported components. Every file that matches is imported, so its top-level code runs. */
export interface ScanOptions {
  /** What the patterns are relative to: usually `__dirname`, or `new URL('.', import.meta.url)`. */
  readonly directory: string | URL;
  /**
   * Globs with forward slashes, such as `services/**`; one that starts with `!` excludes. Declaration files, test files
   * and `node_modules` never match. A pattern that matches no file is a wiring problem.
   */
  readonly patterns: string | readonly string[];
  /** Imports one file, for a runner with a module system of its own: `(file) => import(file)`. */
  readonly load?: (file: string) => unknown;
}

/** `readScanOptions` checks the directory and the patterns together, to show a whole example. */
const RULES: Rules<ScanOptions> = { directory: ANYTHING, patterns: ANYTHING, load: FUNCTION };

/** Finds exported components, ordered by file path and then by export name, each once. */
export async function scan(
  options: ScanOptions,
  isComponent: (value: unknown) => value is Class,
  report: (problem: WiringProblem) => void,
  onImport: (file: string) => void,
): Promise<Class[]> {
  const target = readScanOptions(options);
  if (typeof target === 'string') {
    report({ code: 'INVALID_SCAN', message: target });
    return [];
  }
  const found = new Set<Class>();
  // One at a time, so that modules are also evaluated in a stable order.
  for (const file of await findFiles(target.directory, target.patterns, report)) {
    onImport(file);
    try {
      const exported = await (options.load ?? loadModule)(file);
      for (const value of exportsOf(exported)) if (isComponent(value)) found.add(value);
    } catch (error) {
      const remedy = `Mend the file, or exclude it with the pattern "!${relative(target.directory, file)}".`;
      report({ code: 'SCAN_FAILED', message: `${file} could not be imported.\n${messageOf(error).trim()}\n${remedy}` });
    }
  }
  return [...found];
}

/** Gives the reason if the options cannot be used. */
function readScanOptions(
  options: Partial<ScanOptions> | undefined,
): { directory: string; patterns: string[] } | string {
  const problems =
    typeof options === 'object' ? optionProblems({ ...options, load: options?.load ?? undefined }, RULES) : [];
  if (problems.length > 0) return `scan cannot be used: ${problems.join('; ')}.`;
  const given = String(options?.directory ?? '');
  const patterns = [options?.patterns ?? []].flat();
  const arePatterns = patterns.every((pattern) => typeof pattern === 'string' && pattern !== '');
  if (given === '' || !arePatterns || patterns.every((pattern) => pattern.startsWith('!'))) {
    return "scan needs a directory and a pattern to include, as in { directory: __dirname, patterns: ['services/**'] }.";
  }
  const location = filePath(given);
  if (location === undefined) return `${given} ${BAD_FILE_URL}`;
  const directory = path.resolve(location);
  const isDirectory = fs.existsSync(directory) && fs.statSync(directory).isDirectory();
  return isDirectory ? { directory, patterns } : `${directory} cannot be scanned, as it is not a directory.`;
}

/** Sorted, since CommonJS and ES modules list their exports in different orders. */
function exportsOf(exported: unknown): unknown[] {
  if (typeof exported !== 'function' && (typeof exported !== 'object' || exported === null)) return [];
  const names = Object.keys(exported).sort();
  const values = names.map((name) => (exported as Record<string, unknown>)[name]);
  return typeof exported === 'function' ? [exported, ...values] : values;
}

function relative(directory: string, file: string): string {
  return path.relative(directory, file).replaceAll(path.sep, '/');
}
