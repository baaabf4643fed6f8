// Each class, interface, enum and type alias has a name of its own, so that a search for it finds one thing.
import ts from 'typescript';
import { lineAt, read, sourceFiles } from './files.mjs';

const declaresType = (node) =>
  ts.isClassLike(node) ||
  ts.isInterfaceDeclaration(node) ||
  ts.isEnumDeclaration(node) ||
  ts.isTypeAliasDeclaration(node);

/** `declare module` and `declare global` add to types that are declared elsewhere. */
const isAugmentation = (node) =>
  ts.isModuleDeclaration(node) && (ts.isStringLiteral(node.name) || node.flags & ts.NodeFlags.GlobalAugmentation);

export function check() {
  const places = new Map();
  for (const file of sourceFiles()) {
    const source = ts.createSourceFile(file, read(file), ts.ScriptTarget.Latest, true);
    const visit = (node) => {
      if (isAugmentation(node)) return;
      if (declaresType(node) && node.name) {
        // Keyed by scope, since declarations of one name in one scope merge into one type.
        const scopes = places.get(node.name.text) ?? new Map();
        places.set(node.name.text, scopes.set(node.parent, `${file}:${lineAt(source.text, node.name.getStart())}`));
      }
      ts.forEachChild(node, visit);
    };
    visit(source);
  }
  return [...places]
    .filter(([, scopes]) => scopes.size > 1)
    .map(([name, scopes]) => `${name} names ${scopes.size} types: ${[...scopes.values()].join(', ')}`)
    .sort();
}
