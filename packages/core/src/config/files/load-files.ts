import path from 'node:path';
import type { ReportProblem } from '../sources/diagnostics';
import { BAD_FILE_URL, filePath } from '../../support/file-path';
import { type ConfigLayer, SourceFault } from '../sources/tree';
import { parseEnv } from './env-file';
import { parseJson } from './json-file';
import { readText } from './read-text';
import { parseYaml } from './yaml-file';

/**
 * A configuration file: a file URL, or a path that is absolute or relative to the working directory. It must exist
 * unless it is `optional`. Its format is taken from its name unless `format` gives it.
 */
export type ConfigFile =
  | string
  | URL
  | { readonly path: string | URL; readonly optional?: boolean; readonly format?: 'json' | 'yaml' | 'env' };

type FileParser = (text: string, file: string) => ConfigLayer;

const PARSERS = new Map<string, FileParser>([
  ['json', parseJson],
  ['jsonc', parseJson],
  ['yaml', parseYaml],
  ['yml', parseYaml],
  ['env', parseEnv],
]);

/** Gives the layers in order of precedence, and the names of the base files. */
export function loadFiles(
  configFiles: readonly ConfigFile[],
  profiles: readonly string[],
  report: ReportProblem,
): { layers: ConfigLayer[]; files: string[] } {
  const bases = [configFiles].flat().flatMap((entry) => describe(entry, report) ?? []);
  const siblings = profiles.flatMap((profile) =>
    bases.flatMap(({ file, parse }) => siblingsOf(file, profile).map((file) => ({ file, parse, optional: true }))),
  );
  const layers = [...bases, ...siblings].flatMap(({ file, parse, optional }) => {
    try {
      const text = readText(file);
      if (text !== undefined) return [parse(text, file)];
      if (optional) return [];
      const remedy = 'Create it, or list it as { path, optional: true }.';
      report({ code: 'MISSING_CONFIG_FILE', message: `${path.resolve(file)} does not exist.\n${remedy}` });
    } catch (error) {
      if (!(error instanceof SourceFault)) throw error;
      const where = error.line === undefined ? file : `${file}, line ${error.line}`;
      report({ code: 'INVALID_CONFIG_FILE', message: `${where}: ${error.message}.` });
    }
    return [];
  });
  return { layers: layers.reverse(), files: bases.map(({ file }) => file) };
}

function describe(
  entry: ConfigFile,
  report: ReportProblem,
): { file: string; parse: FileParser; optional: boolean } | undefined {
  const refuse = (message: string) => void report({ code: 'INVALID_CONFIG_FILE', message });
  const options = typeof entry === 'object' && entry !== null && 'path' in entry ? entry : { path: entry };
  const unknown = Object.keys(options).find((key) => !['path', 'optional', 'format'].includes(key));
  if (unknown)
    return refuse(`an entry of configFiles has the unknown option "${unknown}".\nUse path, optional and format.`);
  const isUrl = String(options.path).startsWith('file:');
  if (!isUrl && (typeof options.path !== 'string' || options.path === '')) {
    return refuse('each entry of configFiles must be a path, a file URL or { path, optional, format }.');
  }
  const file = filePath(String(options.path));
  if (file === undefined) return refuse(`${String(options.path)} ${BAD_FILE_URL}`);
  const extension = path.extname(file).slice(1).toLowerCase();
  const parse = PARSERS.get(options.format ?? (isDotEnv(file) && !PARSERS.has(extension) ? 'env' : extension));
  if (parse) return { file, parse, optional: options.optional === true };
  return refuse(
    `${file}: its format is not known.\nName it .json, .yaml, .yml or .env, or list it as { path, format }.`,
  );
}

function isDotEnv(file: string): boolean {
  return /^\.env(\.|$)/i.test(path.basename(file));
}

function siblingsOf(file: string, profile: string): string[] {
  if (isDotEnv(file)) return [`${file}.${profile}`];
  const extension = path.extname(file);
  const stem = file.slice(0, file.length - extension.length);
  return [`${stem}.${profile}${extension}`, `${stem}-${profile}${extension}`];
}
