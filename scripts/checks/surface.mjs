import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { readJson } from './files.mjs';

const COMPILER_OPTIONS = {
  module: ts.ModuleKind.Node16,
  target: ts.ScriptTarget.ES2022,
  lib: ['lib.es2023.d.ts', 'lib.esnext.disposable.d.ts'],
  types: ['node'],
  typeRoots: [fileURLToPath(new URL('../../node_modules/@types', import.meta.url))],
  strict: true,
};

const byName = (a, b) => a.name.localeCompare(b.name, 'en');
const resolve = (symbol, checker) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);

/** The built declaration file of each subpath that the package exports. */
export function builtEntryPoints() {
  const entries = Object.entries(readJson('package.json').exports)
    .filter(([, file]) => file.endsWith('.js'))
    .map(([subpath, file]) => ({ subpath: subpath.slice(2), file: path.resolve(file.replace(/\.js$/, '.d.ts')) }));
  const unbuilt = entries.find(({ file }) => !fs.existsSync(file));
  if (unbuilt) throw new Error(`${unbuilt.file} does not exist. Run \`npm run build\` first.`);
  return entries;
}

/** `inMemory` maps absolute paths to the text of files that are not on disk. */
export function createDeclarationProgram(files, inMemory = new Map()) {
  const host = ts.createCompilerHost(COMPILER_OPTIONS);
  host.fileExists = (file) => inMemory.has(path.resolve(file)) || ts.sys.fileExists(file);
  host.readFile = (file) => inMemory.get(path.resolve(file)) ?? ts.sys.readFile(file);
  host.directoryExists = undefined;
  return ts.createProgram(files, COMPILER_OPTIONS, host);
}

/** What a declaration file exports. `export type` leaves a class's symbol as it is, so only `isValue` shows it. */
export function exportsOf(file, program) {
  const checker = program.getTypeChecker();
  const index = checker.getSymbolAtLocation(program.getSourceFile(file));
  const exported = checker.getExportsOfModule(index).map((symbol) => ({
    name: symbol.name,
    symbol: resolve(symbol, checker),
    isValue: checker.getPropertyOfType(checker.getTypeOfSymbol(index), symbol.name) !== undefined,
  }));
  return exported.sort(byName);
}

/**
 * Reads the built declarations of each subpath. `supporting` are the types that its exports mention and that no
 * subpath exports: users cannot import them, yet depend on their shape.
 */
export function readSurfaces() {
  const entries = builtEntryPoints();
  const program = createDeclarationProgram(entries.map(({ file }) => file));
  const checker = program.getTypeChecker();
  const describe = (symbol, name = symbol.name) => ({ name, symbol, declarations: ownDeclarations(symbol) });

  const subpaths = entries.map(({ subpath, file }) => ({
    subpath,
    exported: exportsOf(file, program).map(({ name, symbol, isValue }) => ({
      ...describe(symbol, name),
      typeOnly: (symbol.flags & ts.SymbolFlags.Value) !== 0 && !isValue,
    })),
  }));
  const allExported = new Set(subpaths.flatMap(({ exported }) => exported.map(({ symbol }) => symbol)));

  const supportingOf = (exported) => {
    const found = new Map();
    const visit = (node) => {
      const named = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
      const symbol = named && resolve(named, checker);
      if (symbol && !allExported.has(symbol) && !found.has(symbol) && ownDeclarations(symbol).length > 0) {
        found.set(symbol, describe(symbol));
        ownDeclarations(symbol).forEach(visit);
      }
      ts.forEachChild(node, visit);
    };
    exported.flatMap(({ declarations }) => declarations).forEach(visit);
    return [...found.values()].sort(byName);
  };
  return { checker, surfaces: subpaths.map((each) => ({ ...each, supporting: supportingOf(each.exported) })) };
}

/** The declarations at the top level of a built file, as opposed to members, parameters and other packages' types. */
function ownDeclarations(symbol) {
  return (symbol.declarations ?? []).filter((declaration) => {
    const statement = ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration;
    const isBuilt = path.relative('.', declaration.getSourceFile().fileName).startsWith(`dist${path.sep}`);
    return isBuilt && statement.parent !== undefined && ts.isSourceFile(statement.parent);
  });
}
