import { existsSync, realpathSync, statSync } from 'node:fs';
import { createRequire, register } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { ApplicationContext, type ContextOptions, HeddleError, messageOf } from '@heddle/core';
import { TypeScriptCompiler, type CompilerSetup, isTypeScript } from './compiler';
import { formatOf } from './module-format';
import { installRequireHooks } from './require-hooks';

/** The command's options that say how to get from a file to a context. */
export interface LoadOptions {
  readonly export?: string;
  readonly profile?: readonly string[];
  readonly tsconfig?: string;
  /** False leaves TypeScript to whichever loader Node already has. */
  readonly compile: boolean;
}

/** Imports a module and gives the context that it describes, not yet refreshed. */
export async function loadApplication(file: string, options: LoadOptions): Promise<ApplicationContext> {
  if (!existsSync(file) || !statSync(file).isFile())
    throw new HeddleError('MODULE_LOAD_FAILED', `There is no file ${file}.`);
  const entry = realpathSync(file);
  if (options.tsconfig !== undefined && !isTypeScript(entry))
    throw new HeddleError('INVALID_OPTION', `--tsconfig cannot apply: ${file} is not TypeScript.`);
  requireSameInstallation(entry);
  process.setSourceMapsEnabled(true);
  let application: unknown;
  try {
    if (options.compile && isTypeScript(entry))
      installHooks({ entry, tsconfig: options.tsconfig && path.resolve(options.tsconfig) });
    const exported = pickExport(await importFile(entry), file, options.export);
    application = await (typeof exported === 'function' ? (exported as () => unknown)() : exported);
  } catch (error) {
    // Errors from the thread that loads ES modules keep their code, but not their class.
    const code = (error as Partial<HeddleError> | undefined)?.code ?? '';
    if (error instanceof HeddleError && OWN_CODES.includes(code)) throw error;
    if (code === 'MODULE_LOAD_FAILED') throw new HeddleError('MODULE_LOAD_FAILED', messageOf(error));
    throw new HeddleError('MODULE_LOAD_FAILED', `${file} could not be loaded: ${messageOf(error)}`, { cause: error });
  }
  return contextOf(application, file, options.profile);
}

const OWN_CODES = ['MODULE_LOAD_FAILED', 'MISSING_DEPENDENCY', 'NO_APPLICATION'];

/** Decorators keep their marks in the copy of Heddle that they come from, so another copy would see no beans. */
function requireSameInstallation(entry: string): void {
  const coreFrom = (file: string): string | undefined => {
    try {
      return createRequire(file).resolve('heddle/core');
    } catch {
      return undefined;
    }
  };
  const [theirs, ours] = [coreFrom(entry), coreFrom(__filename)];
  if (!theirs || !ours || theirs === ours) return;
  throw new HeddleError(
    'MODULE_LOAD_FAILED',
    `${path.basename(entry)} uses another installation of Heddle than this command. Run "npx heddle" in its project.`,
  );
}

function installHooks(setup: CompilerSetup): void {
  const compiler = new TypeScriptCompiler(setup, 'commonjs');
  // The tsconfig's `paths` can also lead to another copy of Heddle, which Node's own resolution does not show.
  if (isTypeScript(compiler.resolve('heddle/core', setup.entry) ?? '')) {
    throw new HeddleError(
      'MODULE_LOAD_FAILED',
      'The "paths" of the tsconfig lead heddle/core to another copy of Heddle. Give --tsconfig one without that entry.',
    );
  }
  installRequireHooks(compiler);
  if (typeof register === 'function') register(pathToFileURL(path.join(__dirname, 'import-hooks.js')), { data: setup });
  else if (formatOf(setup.entry) === 'module') {
    throw new HeddleError('MODULE_LOAD_FAILED', 'TypeScript in ES modules needs Node 20.6 or later.');
  }
}

async function importFile(entry: string): Promise<unknown> {
  return formatOf(entry) === 'module' ? import(pathToFileURL(entry).href) : createRequire(entry)(entry);
}

function pickExport(module: unknown, file: string, name: string | undefined): unknown {
  const exports = Object(module) as Record<string | symbol, unknown>;
  const names = Object.keys(exports);
  const hasNamedExports = exports.__esModule === true || exports[Symbol.toStringTag] === 'Module';
  // `module.exports = options`, unless it is the empty object that every module begins with.
  const whole =
    !hasNamedExports && (names.length > 0 || Object.getPrototypeOf(exports) !== Object.prototype) ? module : undefined;
  const own = (key: string): unknown => (Object.hasOwn(exports, key) ? exports[key] : undefined);
  const candidates = name === undefined ? [own('default'), own('options'), whole] : [own(name)];
  const exported = candidates.find((each) => each !== undefined && !isClass(each));
  if (exported !== undefined) return exported;
  const wanted = name === undefined ? 'by default or as "options"' : `as "${name}"`;
  const found = names.length > 0 ? `It exports ${names.join(', ')}; --export picks one.` : 'It exports nothing.';
  throw new HeddleError('NO_APPLICATION', `${file} does not export a context's options ${wanted}. ${found}`);
}

function isClass(value: unknown): boolean {
  return typeof value === 'function' && /^class\b/.test(String(value));
}

/** Rules out a class instance without fields, such as an inversify container, which would pass for empty options. */
function mayBeOptions(value: unknown): boolean {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false;
  return Object.keys(value).length > 0 || Object.getPrototypeOf(value) === Object.prototype;
}

function contextOf(application: unknown, file: string, profiles: readonly string[] | undefined): ApplicationContext {
  if (application instanceof ApplicationContext) {
    if (!profiles) return application;
    const problem = `${file} exports a context, whose profiles are fixed. Export its options, or set HEDDLE_PROFILES.`;
    throw new HeddleError('INVALID_OPTION', `--profile cannot apply: ${problem}`);
  }
  if (!mayBeOptions(application)) {
    throw new HeddleError(
      'NO_APPLICATION',
      `What ${file} exports is not a context's options, such as { components: [...] }.`,
    );
  }
  return new ApplicationContext({ ...(application as ContextOptions), ...(profiles && { profiles }) });
}
