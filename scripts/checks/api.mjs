// The built declarations match the reports in api/, every export has a doc comment, and nothing public is `any`.
// Nothing that a release offered is gone or narrowed, which `--update` cannot change.
import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { breakingChanges } from '../compatibility/releases.mjs';
import { filesIn, read } from './files.mjs';
import { readSurfaces } from './surface.mjs';

const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });

/** Leaves out what may change without a user noticing: comments, private members and the files that types live in. */
function print(declaration) {
  const node = ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration;
  return printer
    .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
    .replace(/^(export )?(declare )?/, '')
    .replace(/^ +(#private|private (?!constructor).*);\n/gm, '')
    .replace(/import\("\.[^"]*"\)\./g, '');
}

function report({ subpath, exported, supporting }) {
  const section = (entries) =>
    entries.map(({ name, symbol, declarations, typeOnly }) => {
      const rename = name === symbol.name ? [] : [`// Exported as ${name}:`];
      const limit = typeOnly ? [`// ${name} is exported as a type only:`] : [];
      return `${[...rename, ...limit, ...declarations.map(print)].join('\n')}\n`;
    });
  return [
    `// The public surface of heddle/${subpath}. Written by \`npm run api:update\`.\n`,
    ...section(exported),
    ...(supporting.length > 0 ? ['// Not exported, but part of the declarations above:\n'] : []),
    ...section(supporting),
  ].join('\n');
}

const exposesAny = (node) => node.kind === ts.SyntaxKind.AnyKeyword || ts.forEachChild(node, exposesAny);

function flaws({ subpath, exported, supporting }, checker) {
  const undocumented = exported.filter(({ symbol }) => symbol.getDocumentationComment(checker).length === 0);
  const loose = [...exported, ...supporting].filter(({ declarations }) => declarations.some(exposesAny));
  return [
    ...undocumented.map(({ name }) => `heddle/${subpath}: ${name} has no doc comment`),
    ...loose.map(({ name }) => `heddle/${subpath}: ${name} exposes any`),
  ];
}

function difference(file, expected) {
  const committed = fs.existsSync(file) ? read(file) : '';
  if (committed === expected) return [];
  const onlyIn = (text, other, sign) => {
    const known = new Set(other.split('\n'));
    return text.split('\n').flatMap((line) => (known.has(line) ? [] : `${sign} ${line}`));
  };
  const lines = [...onlyIn(committed, expected, '-'), ...onlyIn(expected, committed, '+')].slice(0, 40);
  return [[`${file} differs from the build. If the change is meant, run \`npm run api:update\`.`, ...lines].join('\n')];
}

export function check({ update }) {
  const { surfaces, checker } = readSurfaces();
  const reports = new Map(surfaces.map((each) => [`api/${each.subpath.replaceAll('/', '-')}.txt`, report(each)]));
  const strays = () => filesIn('api', /\.txt$/).filter((file) => !reports.has(file));
  if (update) {
    for (const file of strays()) fs.rmSync(file);
    for (const [file, text] of reports) {
      fs.mkdirSync(path.dirname(file), { recursive: true });
      fs.writeFileSync(file, text);
    }
  }
  return [
    ...breakingChanges(),
    ...surfaces.flatMap((surface) => flaws(surface, checker)),
    ...[...reports].flatMap(([file, text]) => difference(file, text)),
    ...strays().map((file) => `${file} reports on a subpath that is not exported`),
  ];
}
