import ts from 'typescript';
import { compareUnresolved, isUnresolved } from './unresolved-types.mjs';
import { alongFlow, bestMatch, BOTH_FLOWS, breaking, RECEIVED, SUPPLIED } from './flow.mjs';
import { compareMembers } from './members.mjs';
import {
  alternatives,
  ancestorsOf,
  intersected,
  isClassInstance,
  isNominal,
  isObject,
  namedSymbolOf,
  positionOf,
} from './type-facts.mjs';

const { TypeFlags } = ts;

/** The standard generic types that another one can be assigned to, given type arguments that can. */
const SUPERTYPES = {
  Array: ['ReadonlyArray', 'Iterable'],
  ReadonlyArray: ['Iterable'],
  Set: ['ReadonlySet', 'Iterable'],
  ReadonlySet: ['Iterable'],
  Map: ['ReadonlyMap'],
  Promise: ['PromiseLike'],
};

/**
 * Compares a released type with the current one, part by part. The compiler's own assignability will not do: it lets
 * a method's parameters narrow, overlooks a removed option and `readonly`, and takes two copies of a class with a
 * private member for unrelated.
 */
export class TypeComparison {
  /** For each exported type of the release, the flows in which it was met. It is compared once for each. */
  flows = new Map();
  /** Type parameters that the release lacks. Released programs leave them to their defaults. */
  addedTypeParameters = new Set();
  #inProgress = [];
  #recordsFlows = true;

  /** `counterparts` maps the symbol of each released export to the current one. */
  constructor(checker, counterparts, isOwn) {
    Object.assign(this, { checker, counterparts, isOwn });
  }

  /** The changes from `released` to `current` that break a program in which the value has the given flow. */
  compare(released, current, flow) {
    [released, current] = [this.#simplify(released, flow), this.#simplify(current, flow)];
    if (released === current || this.#isSameReference(released, current, flow)) return [];
    return this.compareContents(released, current, flow);
  }

  /** As `compare`, but it looks inside an exported type too. */
  compareContents(released, current, flow) {
    // A pair that is already being compared counts as unchanged, so that a recursive type is judged by its other parts.
    if (this.#inProgress.some(([a, b, c]) => a === released && b === current && c === flow)) return [];
    this.#inProgress.push([released, current, flow]);
    const changes = this.#compareByKind(released, current, flow);
    this.#inProgress.pop();
    return changes;
  }

  areEquivalent(released, current) {
    const recorded = this.#recordsFlows;
    this.#recordsFlows = false;
    const holds = BOTH_FLOWS.every((flow) => this.compare(released, current, flow).length === 0);
    this.#recordsFlows = recorded;
    return holds;
  }

  mismatch(released, current, flow) {
    const [before, after] = [released, current].map((type) => this.checker.typeToString(type));
    return breaking(flow === SUPPLIED ? `took ${before}, and takes ${after}` : `gave ${before}, and gives ${after}`);
  }

  #simplify(type, flow) {
    if (type.flags & TypeFlags.Substitution) return this.#simplify(type.baseType, flow);
    if (!type.isTypeParameter() || !this.addedTypeParameters.has(type.symbol)) return type;
    const isInferred = flow === SUPPLIED && positionOf(type).startsWith('call');
    return (isInferred ? undefined : type.getDefault()) ?? type.getConstraint() ?? this.checker.getUnknownType();
  }

  #typeArgumentsOf(type) {
    const count = type.target?.typeParameters?.length ?? 0;
    return count > 0 ? this.checker.getTypeArguments(type).slice(0, count) : [];
  }

  /** Whether both name the same exported or standard type, with the same arguments. */
  #isSameReference(released, current, flow) {
    const byAlias = (type) => [type.aliasSymbol, type.aliasTypeArguments ?? []];
    const byName = (type) => [namedSymbolOf(type), namedSymbolOf(type) ? this.#typeArgumentsOf(type) : []];
    return [byAlias, byName].some((read) => {
      const [[symbol, before], [currentSymbol, after]] = [read(released), read(current)];
      if (!symbol || !currentSymbol || (this.counterparts.get(symbol) ?? symbol) !== currentSymbol) return false;
      const defaultAt = (index) => {
        const node = currentSymbol.declarations.find((each) => each.typeParameters)?.typeParameters[index].default;
        return node && this.checker.getTypeFromTypeNode(node);
      };
      const expected = after.map((_, index) => before[index] ?? defaultAt(index));
      if (!expected.every((type, index) => type && this.areEquivalent(type, after[index]))) return false;
      if (this.#recordsFlows) {
        if (this.counterparts.has(symbol)) this.flows.set(symbol, new Set(this.flows.get(symbol)).add(flow));
        // The arguments are equivalent, but the exported types among them must still be compared in this flow.
        before.slice(0, after.length).forEach((type, index) => this.compare(type, after[index], flow));
      }
      return true;
    });
  }

  #compareByKind(released, current, flow) {
    const [source, target] = alongFlow(flow, released, current);
    const unless = (holds) => (holds ? [] : this.mismatch(released, current, flow));
    if (target.flags & (TypeFlags.Unknown | TypeFlags.Any) || source.flags & TypeFlags.Never) return [];
    if (released.isUnion() || current.isUnion()) return this.#compareUnions(released, current, flow);
    if (released.isIntersection() || current.isIntersection())
      return this.#compareIntersections(released, current, flow);
    if (source.isTypeParameter()) {
      if (target.isTypeParameter()) return unless(positionOf(source) === positionOf(target));
      const constraint = source.getConstraint();
      return unless(constraint && this.compare(...alongFlow(flow, constraint, target), flow).length === 0);
    }
    if (isUnresolved(released, this) || isUnresolved(current, this))
      return unless(compareUnresolved(released, current, this));
    if (isObject(released) && isObject(current)) return this.#compareObjects(released, current, flow);
    // The two copies of an enum or a unique symbol are different types to the compiler.
    if (source.flags & target.flags & (TypeFlags.EnumLike | TypeFlags.UniqueESSymbol))
      return unless(source.symbol.name === target.symbol.name && source.value === target.value);
    return unless(this.checker.isTypeAssignableTo(source, target));
  }

  #compareUnions(released, current, flow) {
    const [sources, targets] = alongFlow(flow, alternatives(released), alternatives(current));
    const describe = (type) => this.checker.typeToString(type);
    const isComposite = (type) => isObject(type) || type.isIntersection();
    const composites = targets.filter(isComposite);
    const changes = sources.flatMap((source, index) => {
      const compareWith = (target) => this.compare(...alongFlow(flow, source, target), flow);
      if (bestMatch([targets[index] ?? [], targets].flat(), compareWith).length === 0) return [];
      const wasEdited = isComposite(source) && sources.filter(isComposite).length === composites.length;
      if (wasEdited) return bestMatch(composites, compareWith);
      return breaking(`${flow === SUPPLIED ? 'does not take' : 'may also give'} ${describe(source)}`);
    });
    // Comparing with a value that a union lacks is a compile error.
    const isGone = (value) => value.isLiteral() && !sources.some((source) => source.value === value.value);
    const gone = flow === RECEIVED && changes.length === 0 ? targets.filter(isGone) : [];
    return [...changes, ...gone.flatMap((value) => breaking(`never gives ${describe(value)}`))];
  }

  #compareIntersections(released, current, flow) {
    const [before, after] = [intersected(released), intersected(current)];
    const fits = (a, b) => this.compare(a, b, flow).length === 0;
    if (before.length === after.length && before.every((part, index) => fits(part, after[index]))) return [];
    if ([...before, ...after].every((part) => isObject(part) && !isUnresolved(part, this)))
      return this.#compareStructures(released, current, flow);
    const holds =
      flow === RECEIVED
        ? before.every((a) => after.some((b) => fits(a, b)))
        : after.every((b) => before.some((a) => fits(a, b)));
    if (holds) return [];
    if (before.length !== after.length) return this.mismatch(released, current, flow);
    return before.flatMap((part, index) => this.compare(part, after[index], flow));
  }

  #compareObjects(released, current, flow) {
    const [source, target] = alongFlow(flow, released, current);
    const isStandard = (type) =>
      this.checker.isTupleType(type) || (namedSymbolOf(type) !== undefined && !this.isOwn(type.symbol));
    if (!isStandard(source) && !isStandard(target)) return this.#compareStructures(released, current, flow);
    const isRelated =
      source.target !== undefined &&
      (source.target === target.target || SUPERTYPES[source.symbol?.name]?.includes(target.symbol?.name));
    if (!isRelated)
      return this.checker.isTypeAssignableTo(source, target) ? [] : this.mismatch(released, current, flow);
    const [before, after] = [this.#typeArgumentsOf(released), this.#typeArgumentsOf(current)];
    return before.slice(0, after.length).flatMap((type, index) => this.compare(type, after[index], flow));
  }

  #compareStructures(released, current, flow) {
    const [source, target] = alongFlow(flow, released, current);
    const inCurrent = (symbol) => this.counterparts.get(symbol) ?? symbol;
    const isExported = ({ symbol }) => [...this.counterparts.values()].includes(inCurrent(symbol));
    const lineage = ancestorsOf(source).map(inCurrent);
    const demanded = intersected(target).filter((part) => isClassInstance(part) && isNominal(part) && isExported(part));
    if (!demanded.every(({ symbol }) => lineage.includes(inCurrent(symbol))))
      return this.mismatch(released, current, flow);
    // One class in place of another that it extends: what the classes themselves lost is reported with them.
    const isSubclass = isClassInstance(target) && isExported(target) && lineage.indexOf(inCurrent(target.symbol)) > 0;
    if (isSubclass && this.#typeArgumentsOf(target).length === 0) return [];
    return compareMembers(released, current, flow, this);
  }
}
