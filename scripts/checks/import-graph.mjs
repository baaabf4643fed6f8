import path from 'node:path';
import ts from 'typescript';
import { lineAt, read, sourceFiles } from './files.mjs';

function importsOf(file, files) {
  const text = read(file);
  return ts.preProcessFile(text, true, true).importedFiles.map(({ fileName: specifier, pos }) => {
    const stem = path.posix.join(path.posix.dirname(file), specifier).replace(/(\.js|\/)$/, '');
    const target = specifier.startsWith('.') && [`${stem}.ts`, `${stem}/index.ts`].find((each) => files.has(each));
    return { file, specifier, stem, target, line: lineAt(text, pos) };
  });
}

/** Maps each source file to its imports, of types too. `target` is the source file that a relative import leads to. */
export function readImports() {
  const files = new Set(sourceFiles());
  return new Map([...files].map((file) => [file, importsOf(file, files)]));
}
