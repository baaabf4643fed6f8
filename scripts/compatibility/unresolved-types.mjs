// Conditional, mapped and indexed types over a type parameter have no members to compare until they are used.
// They pass only if they are built in the same way from equivalent parts.
import ts from 'typescript';
import { isMapped } from './type-facts.mjs';

const { TypeFlags } = ts;

export function isUnresolved(type, { checker }) {
  if (type.flags & (TypeFlags.Conditional | TypeFlags.IndexedAccess | TypeFlags.Index)) return true;
  return isMapped(type) && type.getProperties().length === 0 && checker.getIndexInfosOfType(type).length === 0;
}

function childrenOf(node) {
  const children = [];
  ts.forEachChild(node, (child) => void children.push(child));
  // Parameters may be renamed.
  const isParameter = ts.isParameter(node) || ts.isTypeParameterDeclaration(node);
  return children.filter((child) => !isParameter || child !== node.name);
}

const pairwise = (before, after, holds) =>
  before.length === after.length && before.every((each, index) => holds(each, after[index]));

function areBuiltAlike(released, current, comparison) {
  const isReference = (node) => ts.isTypeReferenceNode(node) || ts.isImportTypeNode(node) || ts.isTypeQueryNode(node);
  if (isReference(released) && isReference(current))
    return comparison.areEquivalent(...[released, current].map((node) => comparison.checker.getTypeFromTypeNode(node)));
  return (
    ['kind', 'text', 'operator'].every((key) => released[key] === current[key]) &&
    pairwise(childrenOf(released), childrenOf(current), (a, b) => areBuiltAlike(a, b, comparison))
  );
}

/** Whether the two types, of which at least one is unresolved, are the same. */
export function compareUnresolved(released, current, comparison) {
  if (released.flags !== current.flags || isMapped(released) !== isMapped(current)) return false;
  const equivalent = (partsOf) =>
    pairwise(partsOf(released), partsOf(current), (a, b) => comparison.areEquivalent(a, b));
  if (released.flags & TypeFlags.Index) return equivalent(({ type }) => [type]);
  if (released.flags & TypeFlags.IndexedAccess) return equivalent((type) => [type.objectType, type.indexType]);
  const nodeOf = (type) => (isMapped(type) ? type.symbol.declarations[0] : type.root.node);
  return (
    equivalent((type) => type.aliasTypeArguments ?? []) && areBuiltAlike(nodeOf(released), nodeOf(current), comparison)
  );
}
