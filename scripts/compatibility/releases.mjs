// What is recorded of each release, and whether the build still offers all of it.
import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { raisedCodes } from '../checks/errors.mjs';
import { read, readJson } from '../checks/files.mjs';
import { builtEntryPoints, createDeclarationProgram, exportsOf } from '../checks/surface.mjs';
import { commandUsages } from './command-line.mjs';
import { compareExports } from './exports.mjs';

export const RELEASES = 'test/compatibility/fixtures';

/** The declaration files are kept in one text, where no editor or tool takes them for source. This line starts each. */
const FILE_HEADING = /^\/\/ File: (.*)\n/m;

const relative = (file) => path.relative('.', file).replaceAll(path.sep, '/');

/** The files that record the build in the working directory as a release, by name. */
export function describeRelease() {
  const entryPoints = builtEntryPoints();
  const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });
  const declarations = createDeclarationProgram(entryPoints.map(({ file }) => file))
    .getSourceFiles()
    .filter(({ fileName }) => relative(fileName).startsWith('dist/'))
    .map((source) => `// File: ${relative(source.fileName)}\n${printer.printFile(source)}`);
  const release = {
    subpaths: Object.fromEntries(entryPoints.map(({ subpath, file }) => [subpath, relative(file)])),
    errorCodes: [...raisedCodes().keys()].sort(),
    commandUsages: commandUsages(),
  };
  return {
    'declarations.txt': declarations.sort().join('\n'),
    'release.json': `${JSON.stringify(release, null, 2)}\n`,
  };
}

function declarationChanges(folder, subpaths) {
  const [, ...parts] = read(`${folder}/declarations.txt`).split(FILE_HEADING);
  const recorded = new Map();
  while (parts.length > 0) recorded.set(path.resolve(folder, parts.shift()), parts.shift());
  const released = Object.entries(subpaths).map(([subpath, file]) => ({ subpath, file: path.resolve(folder, file) }));
  const current = builtEntryPoints();
  const program = createDeclarationProgram(
    [...released, ...current].map(({ file }) => file),
    recorded,
  );
  const bySubpath = (entries) => new Map(entries.map(({ subpath, file }) => [subpath, exportsOf(file, program)]));
  const isOwnFile = ({ fileName }) => recorded.has(path.resolve(fileName)) || relative(fileName).startsWith('dist/');
  const isOwn = ({ declarations = [] }) => declarations.some((each) => isOwnFile(each.getSourceFile()));
  return compareExports(bySubpath(released), bySubpath(current), program.getTypeChecker(), isOwn);
}

/** Everything in the build that would break a program written against a recorded release. */
export function breakingChanges() {
  const versions = fs.existsSync(RELEASES) ? fs.readdirSync(RELEASES) : [];
  if (versions.length === 0) return [];
  const [codes, usages] = [raisedCodes(), commandUsages()];
  return versions.flatMap((version) => {
    const release = readJson(`${RELEASES}/${version}/release.json`);
    return [
      ...declarationChanges(`${RELEASES}/${version}`, release.subpaths),
      ...release.errorCodes.filter((code) => !codes.has(code)).map((code) => `nothing raises the error code ${code}`),
      ...release.commandUsages.filter((usage) => !usages.includes(usage)).map((usage) => `\`${usage}\` is gone`),
    ].map((change) => `Breaks ${version}: ${change}`);
  });
}
