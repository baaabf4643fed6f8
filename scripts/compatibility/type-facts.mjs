// Questions about one type, symbol or declaration.
import ts from 'typescript';

const { ModifierFlags, ObjectFlags, SymbolFlags, TypeFlags } = ts;

export const hasModifier = (declaration, flag) =>
  declaration !== undefined && (ts.getCombinedModifierFlags(declaration) & flag) !== 0;

export const isAbstract = (symbol) => hasModifier(symbol.valueDeclaration, ModifierFlags.Abstract);
export const isOptional = (symbol) => (symbol.flags & SymbolFlags.Optional) !== 0;
export const isClassMember = ({ valueDeclaration }) =>
  valueDeclaration !== undefined && ts.isClassLike(valueDeclaration.parent);

export const isObject = (type) => (type.flags & TypeFlags.Object) !== 0;
export const isMapped = (type) => isObject(type) && (type.objectFlags & ObjectFlags.Mapped) !== 0;
export const intersected = (type) => (type.isIntersection() ? type.types : [type]);
export const alternatives = (type) => (type.isUnion() ? type.types : [type]);

/** The class or interface of which `type` is an instance. */
export const namedSymbolOf = (type) =>
  isObject(type) && (type.target ?? type).isClassOrInterface() ? type.symbol : undefined;

export function visibilityOf(declaration) {
  const hasPrivateName = declaration?.name !== undefined && ts.isPrivateIdentifier(declaration.name);
  if (hasPrivateName || hasModifier(declaration, ModifierFlags.Private)) return 'private';
  return hasModifier(declaration, ModifierFlags.Protected) ? 'protected' : 'public';
}

/** A class with a private or protected member is nominal: nothing but its own instances can stand for it. */
export const isNominal = (type) =>
  type.getProperties().some(({ valueDeclaration }) => visibilityOf(valueDeclaration) !== 'public');

/** An abstract class that users may satisfy with `implements` or an object literal, as they would an interface. */
export const isInterfaceLike = (type) =>
  isAbstract(type.symbol) &&
  !isNominal(type) &&
  type.getProperties().some((member) => isAbstract(member) || isOptional(member));

export const isClassInstance = (type) => ((namedSymbolOf(type)?.flags ?? 0) & SymbolFlags.Class) !== 0;

export const baseTypesOf = (type) => (namedSymbolOf(type) ? ((type.target ?? type).getBaseTypes() ?? []) : []);

/** The classes and interfaces that `type` is or extends. */
export const ancestorsOf = (type) =>
  intersected(type).flatMap((part) => [namedSymbolOf(part) ?? [], ...baseTypesOf(part).map(ancestorsOf)].flat());

export function isReadonly(member, owner) {
  if (member.flags & SymbolFlags.Accessor) return !(member.flags & SymbolFlags.SetAccessor);
  const token = isMapped(owner) ? owner.symbol.declarations[0].readonlyToken : undefined;
  if (token) return token.kind !== ts.SyntaxKind.MinusToken;
  return hasModifier(member.declarations?.[0], ModifierFlags.Readonly);
}

/** Tells type parameters apart by where they are declared, since their names may change. */
export function positionOf(typeParameter) {
  const [declaration] = typeParameter.symbol.declarations;
  if (!ts.isTypeParameterDeclaration(declaration)) return 'this';
  const { parent } = declaration;
  if (ts.isMappedTypeNode(parent)) return 'key';
  if (ts.isInferTypeNode(parent)) {
    const inferred = [];
    const visit = (node) => void (ts.isInferTypeNode(node) ? inferred.push(node) : ts.forEachChild(node, visit));
    visit(ts.findAncestor(parent, ts.isConditionalTypeNode).extendsType);
    return `infer ${inferred.indexOf(parent)}`;
  }
  return `${ts.isFunctionLike(parent) ? 'call' : 'type'} ${parent.typeParameters.indexOf(declaration)}`;
}
