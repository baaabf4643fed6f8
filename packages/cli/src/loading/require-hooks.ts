import Module from 'node:module';
import path from 'node:path';
import { type TypeScriptCompiler, isTypeScript } from './compiler';
import { formatOf } from './module-format';

/** Node 20 has no public hooks for `require`. These are the ones that ts-node and tsx use. */
interface CommonJsLoader {
  _extensions: Record<string, (module: { _compile(code: string, file: string): void }, file: string) => void>;
  _resolveFilename: (specifier: string, parent: { filename?: string } | undefined, ...rest: unknown[]) => string;
}

/** Lets `require` load TypeScript, for the rest of the process. */
export function installRequireHooks(compiler: TypeScriptCompiler): void {
  const loader = Module as unknown as CommonJsLoader;
  for (const extension of ['.ts', '.cts', '.mts', '.tsx']) {
    loader._extensions[extension] = (module, file) => {
      if (formatOf(file) === 'commonjs') return module._compile(compiler.compile(file), file);
      // The error has Node's own code for this case, since callers fall back to `import()` when they see it.
      throw Object.assign(new Error(`${file} is an ES module, which require() cannot load.`), {
        code: 'ERR_REQUIRE_ESM',
      });
    };
  }
  const resolve = loader._resolveFilename;
  loader._resolveFilename = function (specifier, parent, ...rest) {
    const importer = parent?.filename;
    const source =
      importer && isTypeScript(importer) && !path.isAbsolute(specifier) && compiler.resolve(specifier, importer);
    return resolve.call(this, source || specifier, parent, ...rest);
  };
}
