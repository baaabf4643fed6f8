import path from 'node:path';
import { ANYTHING, optionProblems } from '@heddle/internal';
import { BAD_FILE_URL, filePath } from '../../support/file-path';
import type { ReportProblem } from '../sources/diagnostics';
import { type ConfigFormat, FORMATS } from './formats';

/**
 * A configuration file: a file URL, or a path that is absolute or relative to the working directory. It must exist
 * unless it is `optional`. Its format is taken from its name unless `format` gives it.
 */
export type ConfigFile =
  | string
  | URL
  | {
      readonly path: string | URL;
      readonly optional?: boolean;
      readonly format?: 'json' | 'yaml' | 'env' | 'properties';
    };

/** A file to read, and how. */
export interface ConfigFileEntry {
  readonly file: string;
  readonly format: ConfigFormat;
  readonly optional: boolean;
}

/** The values are checked below, with messages that name the file. */
const RULES = { path: ANYTHING, optional: ANYTHING, format: ANYTHING };

/** Checks one item of the `configFiles` option. */
export function fileEntryOf(item: ConfigFile, report: ReportProblem): ConfigFileEntry | undefined {
  const refuse = (message: string) => void report({ code: 'INVALID_CONFIG_FILE', message });
  const options = typeof item === 'object' && item !== null && 'path' in item ? item : { path: item };
  const [unknown] = optionProblems(options, RULES);
  if (unknown) return refuse(`an entry of configFiles has ${unknown.replace('there is no', 'the unknown')}.`);
  const isUrl = String(options.path).startsWith('file:');
  if (!isUrl && (typeof options.path !== 'string' || options.path === '')) {
    return refuse('each entry of configFiles must be a path, a file URL or { path, optional, format }.');
  }
  const file = filePath(String(options.path));
  if (file === undefined) return refuse(`${String(options.path)} ${BAD_FILE_URL}`);
  const extension = path.extname(file).slice(1).toLowerCase();
  const format = FORMATS.get(options.format ?? (isDotEnv(file) && !FORMATS.has(extension) ? 'env' : extension));
  if (format) return { file, format, optional: options.optional === true };
  const remedy = 'Name it .json, .yaml, .yml, .properties or .env, or list it as { path, format }.';
  return refuse(`${file}: its format is not known.\n${remedy}`);
}

/** The files that `profile` may have beside `bases`, a later one winning. */
export function profileFileEntries(bases: readonly ConfigFileEntry[], profile: string): ConfigFileEntry[] {
  const alike = bases.map(({ file, format }) => siblingsOf(file, profile, path.extname(file), format));
  // A file belongs to the base file that has its extension, if there is one, and is read only once.
  const taken = new Set([...bases, ...alike.flat()].map(({ file }) => file));
  return bases.flatMap(({ file }, index) => {
    const others = isDotEnv(file)
      ? []
      : [...FORMATS].flatMap(([name, format]) => siblingsOf(file, profile, `.${name}`, format));
    const fresh = others.filter((other) => !taken.has(other.file));
    for (const other of fresh) taken.add(other.file);
    return [...fresh, ...alike[index]!];
  });
}

function siblingsOf(base: string, profile: string, extension: string, format: ConfigFormat): ConfigFileEntry[] {
  const stem = base.slice(0, base.length - path.extname(base).length);
  const files = isDotEnv(base) ? [`${base}.${profile}`] : ['.', '-'].map((mark) => stem + mark + profile + extension);
  return files.map((file) => ({ file, format, optional: true }));
}

function isDotEnv(file: string): boolean {
  return /^\.env(\.|$)/i.test(path.basename(file));
}
