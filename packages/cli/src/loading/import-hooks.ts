// Lets `import` load TypeScript. Node runs these hooks on a thread of their own.
import type { InitializeHook, LoadHook, ResolveHook } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { TypeScriptCompiler, type CompilerSetup, isTypeScript } from './compiler';
import { formatOf } from './module-format';

let setup: CompilerSetup;
let created: TypeScriptCompiler | undefined;
const compiler = (): TypeScriptCompiler => (created ??= new TypeScriptCompiler(setup, 'module'));

function typeScriptFile(url: string | undefined): string | undefined {
  const file = url?.startsWith('file:') ? fileURLToPath(url) : undefined;
  return file !== undefined && isTypeScript(file) ? file : undefined;
}

export const initialize: InitializeHook<CompilerSetup> = (data) => {
  setup = data;
};

export const resolve: ResolveHook = (specifier, context, next) => {
  const importer = typeScriptFile(context.parentURL);
  const source = importer && compiler().resolve(specifier, importer);
  return next(source ? pathToFileURL(source).href : specifier, context);
};

export const load: LoadHook = (url, context, next) => {
  const file = typeScriptFile(url);
  if (file === undefined) return next(url, context);
  const format = formatOf(file);
  // Without a source, a CommonJS file goes to `require`, so that there is one instance of it.
  return { format, source: format === 'module' ? compiler().compile(file) : undefined, shortCircuit: true };
};
