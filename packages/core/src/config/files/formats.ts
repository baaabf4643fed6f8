import type { ConfigLayer } from '../sources/tree';
import { parseEnv } from './env-file';
import { parseJson } from './json-file';
import { parseProperties } from './properties-file';
import { parseYaml } from './yaml-file';

export interface ConfigFormat {
  /** Gives the file's documents in order, or throws a `SourceFault`. */
  readonly parse: (text: string, file: string) => ConfigLayer[];
  /** The format's own encoding is ISO 8859-1, so text that is not UTF-8 needs no guess. */
  readonly allowsLatin1?: boolean;
}

/** By extension. Of one profile's files that differ only in it, a later one here wins. */
export const FORMATS: ReadonlyMap<string, ConfigFormat> = new Map<string, ConfigFormat>([
  ['json', { parse: parseJson }],
  ['jsonc', { parse: parseJson }],
  ['yaml', { parse: parseYaml }],
  ['yml', { parse: parseYaml }],
  ['properties', { parse: parseProperties, allowsLatin1: true }],
  ['env', { parse: parseEnv }],
]);
