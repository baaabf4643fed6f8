import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { HeddleError } from '@heddle/core';
import type * as TypeScript from 'typescript';

/** Which application to compile. Plain data, since it is also sent to the thread that loads ES modules. */
export interface CompilerSetup {
  readonly entry: string;
  /** Default: the nearest tsconfig.json at or above `entry`. */
  readonly tsconfig: string | undefined;
}

export type ModuleFormat = 'commonjs' | 'module';

export function isTypeScript(file: string): boolean {
  return /\.(?:[cm]?ts|tsx)$/.test(file) && !isDeclaration(file);
}

function isDeclaration(file: string): boolean {
  return /\.d\.[cm]?ts$/.test(file);
}

/**
 * Compiles in memory with the application's own TypeScript and tsconfig.json. It builds a whole program, because the
 * metadata emitted for an imported type depends on what that type is, and must be what the application's build emits.
 * It checks syntax, but not types.
 */
export class TypeScriptCompiler {
  readonly #ts: typeof TypeScript;
  readonly #options: TypeScript.CompilerOptions;
  readonly #projectFiles: readonly string[];
  readonly #host: TypeScript.CompilerHost;
  #program: TypeScript.Program | undefined;

  constructor({ entry, tsconfig }: CompilerSetup, format: ModuleFormat) {
    const ts = (this.#ts = loadTypeScript(entry));
    const project = this.#projectOf(
      entry,
      tsconfig ?? ts.findConfigFile(path.dirname(entry), (file) => ts.sys.fileExists(file)),
    );
    this.#options = runnable(ts, project?.options ?? {}, format);
    this.#projectFiles = project?.fileNames ?? [];
    this.#host = ts.createCompilerHost(this.#options);
  }

  /** The project's own file that an import leads to, by way of `paths` or from a name in `.js`, if there is one. */
  resolve(specifier: string, importer: string): string | undefined {
    const found = this.#ts.resolveModuleName(specifier, importer, this.#options, this.#host).resolvedModule;
    if (!found || found.resolvedFileName.includes('/node_modules/')) return undefined;
    const file = path.resolve(found.resolvedFileName);
    // A linked package's JavaScript is left to Node, which knows whether `import` or `require` asks.
    return isTypeScript(file) || (!found.isExternalLibraryImport && /\.(?:[cm]?js|json)$/.test(file))
      ? file
      : undefined;
  }

  compile(file: string): string {
    const program = this.#programWith(file);
    const source = program.getSourceFile(file);
    this.#refuse(program.getSyntacticDiagnostics(source));
    const output: { code?: string; map?: string } = {};
    program.emit(source, (name, text) => (output[name.endsWith('.map') ? 'map' : 'code'] = text));
    if (!output.code || !output.map)
      throw new HeddleError('MODULE_LOAD_FAILED', `TypeScript emitted nothing for ${file}.`);
    return withSourceMap(output.code, output.map, file);
  }

  /**
   * A program that holds `file`. If no import led to the file, a component scan probably did and more will follow, so
   * the program is rebuilt once with all the project's files.
   */
  #programWith(file: string): TypeScript.Program {
    const previous = this.#program;
    const source = previous?.getSourceFile(file);
    // TypeScript emits nothing for the source of a linked workspace until that is a root of the program.
    if (source && !previous!.isSourceFileFromExternalLibrary(source)) return previous!;
    // Declaration files are always roots: no import leads to a global one, yet the emitted metadata may depend on it.
    const known = previous
      ? [...previous.getRootFileNames(), ...this.#projectFiles]
      : this.#projectFiles.filter(isDeclaration);
    return (this.#program = this.#ts.createProgram(
      [...new Set([...known, file])],
      this.#options,
      this.#host,
      previous,
    ));
  }

  /** A tsconfig.json may only refer to others, as in Nx and Vite: the one that includes the entry builds it. */
  #projectOf(entry: string, tsconfig: string | undefined): TypeScript.ParsedCommandLine | undefined {
    if (tsconfig === undefined) return undefined;
    const root = this.#readProject(tsconfig);
    const includesEntry = ({ fileNames }: TypeScript.ParsedCommandLine): boolean =>
      fileNames.some((file) => path.resolve(file) === entry);
    if (includesEntry(root)) return root;
    const referenced = (root.projectReferences ?? []).map((reference) =>
      this.#readProject(this.#ts.resolveProjectReferencePath(reference)),
    );
    return referenced.find(includesEntry) ?? root;
  }

  #readProject(tsconfig: string): TypeScript.ParsedCommandLine {
    const host = {
      ...this.#ts.sys,
      onUnRecoverableConfigFileDiagnostic: (fault: TypeScript.Diagnostic) => this.#refuse([fault]),
    };
    const project = this.#ts.getParsedCommandLineOfConfigFile(tsconfig, {}, host)!;
    this.#refuse(this.#ts.getConfigFileParsingDiagnostics(project).filter(({ code }) => code !== NO_INPUTS));
    return project;
  }

  #refuse(diagnostics: readonly TypeScript.Diagnostic[]): void {
    if (diagnostics.length === 0) return;
    const host = { getCanonicalFileName: String, getCurrentDirectory: () => process.cwd(), getNewLine: () => '\n' };
    throw new HeddleError('MODULE_LOAD_FAILED', this.#ts.formatDiagnostics(diagnostics, host).trimEnd());
  }
}

/** TypeScript's code for a tsconfig.json that includes no file, which does not matter here. */
const NO_INPUTS = 18003;

/** Inlines the source map with an absolute source, since TypeScript's is relative to an `outDir` that is not used. */
function withSourceMap(code: string, map: string, file: string): string {
  const moved = { ...(JSON.parse(map) as object), sourceRoot: '', sources: [pathToFileURL(file).href] };
  const url = `data:application/json;base64,${Buffer.from(JSON.stringify(moved)).toString('base64')}`;
  return code.replace(/(?<=\/\/# sourceMappingURL=).*$/, url);
}

function loadTypeScript(entry: string): typeof TypeScript {
  const require = createRequire(entry);
  const missing = (problem: string, cause?: unknown): HeddleError =>
    new HeddleError(
      'MISSING_DEPENDENCY',
      `Loading ${path.basename(entry)} needs TypeScript 5 or 6, but ${problem}.\n` +
        'Run "npm install --save-dev typescript@6", or give heddle the compiled JavaScript.',
      { cause },
    );
  let version: string;
  try {
    ({ version } = require('typescript/package.json') as { version: string });
  } catch (error) {
    throw missing('it is not installed', error);
  }
  if (!/^[56]\./.test(version)) throw missing(`version ${version} is installed`);
  return require('typescript') as typeof TypeScript;
}

/** The project's options, changed only so that Node can run the output as it is. */
function runnable(
  ts: typeof TypeScript,
  options: TypeScript.CompilerOptions,
  format: ModuleFormat,
): TypeScript.CompilerOptions {
  const { ModuleKind, ModuleResolutionKind, ScriptTarget } = ts;
  const { module = ModuleKind.CommonJS, target = ScriptTarget.ES2022 } = options;
  const followsNode = module >= ModuleKind.Node16 && module <= ModuleKind.NodeNext;
  return {
    ...options,
    ...(!followsNode && {
      module: format === 'module' ? ModuleKind.ESNext : ModuleKind.CommonJS,
      moduleResolution: ModuleResolutionKind.Bundler,
    }),
    // Later targets leave decorators and `using` to an engine that may not have them.
    target: target > ScriptTarget.ES2022 ? ScriptTarget.ES2022 : target,
    sourceMap: true,
    inlineSourceMap: false,
    noCheck: true,
    noEmit: false,
    noEmitOnError: false,
    emitDeclarationOnly: false,
    declaration: false,
    declarationMap: false,
    composite: false,
    incremental: false,
    outFile: undefined,
  };
}
