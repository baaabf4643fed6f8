// Compares call and construct signatures, and lists of type parameters.
import ts from 'typescript';
import { alongFlow, bestMatch, breaking, opposite, RECEIVED, SUPPLIED, within } from './flow.mjs';
import { hasModifier, visibilityOf } from './type-facts.mjs';

/** The parameters, with a rest parameter of tuple type spread out. `isWhole` marks one that is not a plain list. */
function parametersOf(signature, checker) {
  return signature.parameters.flatMap((symbol) => {
    const { name, valueDeclaration: declaration } = symbol;
    const type = checker.getTypeOfSymbol(symbol);
    if (!declaration?.dotDotDotToken) return { name, type, isOptional: checker.isOptionalParameter(declaration) };
    const rest = { name, isOptional: true, isRest: true };
    if (checker.isArrayType(type)) return { ...rest, type: checker.getTypeArguments(type)[0] };
    if (!checker.isTupleType(type)) return { ...rest, type, isWhole: true };
    return type.target.elementFlags.map((flags, index) => ({
      name: type.target.labeledElementDeclarations?.[index]?.name.getText() ?? `${name}[${index}]`,
      type: checker.getTypeArguments(type)[index],
      isOptional: !(flags & ts.ElementFlags.Required),
      isRest: (flags & ts.ElementFlags.Variable) !== 0,
    }));
  });
}

function compareParameters(released, current, flow, comparison) {
  const [before, after] = [released, current].map((signature) => parametersOf(signature, comparison.checker));
  const at = (list, index) => list[index] ?? (list.at(-1)?.isRest ? list.at(-1) : undefined);
  return Array.from({ length: Math.max(before.length, after.length) }).flatMap((_, index) => {
    const [was, is] = [at(before, index), at(after, index)];
    const path = `(${(was ?? is).name})`;
    if (!is || (was?.isRest && !after.at(-1).isRest)) return breaking('is gone', path);
    if (flow === RECEIVED && !is.isOptional && (was?.isOptional ?? true))
      return breaking(was ? 'became required' : 'is new and required', path);
    if (!was) return [];
    if (was.isWhole !== is.isWhole) return within(path, comparison.mismatch(was.type, is.type, opposite(flow)));
    return within(path, comparison.compare(was.type, is.type, opposite(flow)));
  });
}

/** `areInferred` is for a function, whose callers wrote no type arguments if it had no type parameters. */
export function compareTypeParameters(before = [], after = [], comparison, areInferred = false) {
  const unknown = comparison.checker.getUnknownType();
  const added = after.slice(before.length);
  for (const { symbol } of added) comparison.addedTypeParameters.add(symbol);
  const demanded = areInferred && before.length === 0 ? [] : added.filter((parameter) => !parameter.getDefault());
  const changed = before.flatMap((was, index) => {
    const [is, path] = [after[index], `<${was.symbol.name}>`];
    if (!is) return breaking('is gone', path);
    if (was.getDefault() && !(is.getDefault() && comparison.areEquivalent(was.getDefault(), is.getDefault())))
      return breaking('lost or changed its default', path);
    const constraintOf = ({ symbol }) => {
      const node = symbol.declarations[0].constraint;
      return node ? comparison.checker.getTypeFromTypeNode(node) : unknown;
    };
    return within(path, comparison.compare(constraintOf(was), constraintOf(is), SUPPLIED));
  });
  return [...changed, ...demanded.flatMap(({ symbol }) => breaking('is new and required', `<${symbol.name}>`))];
}

function compareSignature(released, current, flow, comparison) {
  const { checker } = comparison;
  const [was, is] = [released, current].map(({ declaration }) => visibilityOf(declaration));
  const isConstructor = current.declaration !== undefined && ts.isConstructorDeclaration(current.declaration);
  if (isConstructor && was !== is && is !== 'public') return breaking(`became ${is}`, '.constructor');
  const [source, target] = alongFlow(flow, released, current);
  const takesAbstract = ({ declaration }) =>
    declaration && ts.isConstructorTypeNode(declaration) && hasModifier(declaration, ts.ModifierFlags.Abstract);
  if (takesAbstract(source) && !takesAbstract(target)) return breaking('differs in whether the class may be abstract');
  if (checker.getTypePredicateOfSignature(target) && !checker.getTypePredicateOfSignature(source))
    return breaking('differs in whether it is a type guard');
  const isResultUnused = target.getReturnType().flags & ts.TypeFlags.Void;
  return [
    ...compareTypeParameters(released.typeParameters, current.typeParameters, comparison, true),
    ...compareParameters(released, current, flow, comparison),
    ...(isResultUnused
      ? []
      : within('()', comparison.compare(released.getReturnType(), current.getReturnType(), flow))),
  ];
}

/** Each overload that a caller may use must be served by some overload of the function that is called. */
export function compareSignatures(released, current, flow, comparison) {
  return [ts.SignatureKind.Call, ts.SignatureKind.Construct].flatMap((kind) => {
    const signaturesOf = (type) => comparison.checker.getSignaturesOfType(type, kind);
    const isCallable = ({ declaration }) =>
      !declaration || !ts.isConstructorDeclaration(declaration) || visibilityOf(declaration) !== 'private';
    const [offered, used] = alongFlow(flow, signaturesOf(released), signaturesOf(current));
    if (flow === SUPPLIED && offered.length > 0 && used.length === 0) return breaking('does not take a function');
    return used.filter(isCallable).flatMap((signature, index) => {
      const compareWith = (other) => compareSignature(...alongFlow(flow, other, signature), flow, comparison);
      const changes = bestMatch([offered[index] ?? [], offered].flat(), compareWith);
      if (changes && (changes.length === 0 || offered.length >= used.length)) return changes;
      const text = comparison.checker.signatureToString(signature);
      return breaking(`${flow === RECEIVED ? 'lost' : 'must also implement'} the signature ${text}`);
    });
  });
}
