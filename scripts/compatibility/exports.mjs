// Compares what each subpath of a release exports with what the build does.
import ts from 'typescript';
import { BOTH_FLOWS, breaking, RECEIVED, within } from './flow.mjs';
import { compareTypeParameters } from './signatures.mjs';
import { TypeComparison } from './type-comparison.mjs';
import { ancestorsOf, isAbstract } from './type-facts.mjs';

const { SymbolFlags } = ts;

const isType = ({ flags }) => (flags & SymbolFlags.Type) !== 0;
const isClass = ({ flags }) => (flags & SymbolFlags.Class) !== 0;

function compareValues(was, is, comparison) {
  if (!was.isValue) return [];
  if (!is.isValue) return breaking('is exported as a type only');
  if (isClass(was.symbol) && !isAbstract(was.symbol) && isAbstract(is.symbol)) return breaking('became abstract');
  const typeOf = ({ symbol }) => comparison.checker.getTypeOfSymbol(symbol);
  return comparison.compare(typeOf(was), typeOf(is), RECEIVED);
}

/** What does not depend on the flow: that there is a type, its type parameters, and what `instanceof` says. */
function compareHeadings(was, is, comparison) {
  if (!isType(was.symbol)) return [];
  if (!isType(is.symbol)) return breaking('is gone as a type');
  const { checker, counterparts } = comparison;
  const parametersOf = ({ symbol }) =>
    symbol.declarations
      .find((each) => !ts.isFunctionLike(each) && each.typeParameters)
      ?.typeParameters.map((node) => checker.getTypeAtLocation(node));
  const classesOf = ({ symbol }) => ancestorsOf(checker.getDeclaredTypeOfSymbol(symbol)).slice(1);
  const bases = isClass(was.symbol) ? classesOf(was) : [];
  const lost = bases.filter((base) => {
    const expected = comparison.isOwn(base) ? counterparts.get(base) : base;
    return expected && !classesOf(is).includes(expected);
  });
  return [
    ...compareTypeParameters(parametersOf(was), parametersOf(is), comparison),
    ...lost.flatMap(({ name }) => breaking(`does not extend ${name}`)),
  ];
}

/** The symbols that other declarations of the release are made from. `implements` does not count. */
function mentionedIn(declarations, { checker, isOwn }) {
  const mentioned = new Set();
  const visit = (node, owner) => {
    if (ts.isHeritageClause(node) && node.token === ts.SyntaxKind.ImplementsKeyword) return;
    const named = ts.isIdentifier(node) ? checker.getSymbolAtLocation(node) : undefined;
    const symbol = named && named.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(named) : named;
    if (symbol && symbol !== owner && isType(symbol) && isOwn(symbol) && !mentioned.has(symbol)) {
      mentioned.add(symbol);
      for (const declaration of symbol.declarations) visit(declaration, symbol);
    }
    ts.forEachChild(node, (child) => visit(child, owner));
  };
  for (const symbol of declarations) for (const declaration of symbol.declarations) visit(declaration, symbol);
  return mentioned;
}

/** Compares each exported type in every flow in which the API uses it. That may bring further flows to light. */
function compareTypes(pairs, comparison) {
  const { checker, flows } = comparison;
  const compare = ({ was, is }, flow) =>
    comparison.compareContents(...[was, is].map(({ symbol }) => checker.getDeclaredTypeOfSymbol(symbol)), flow);
  const mentioned = mentionedIn(comparison.counterparts.keys(), comparison);
  // Users can extend any class. A type that the API never mentions is there for users to implement.
  for (const { was } of pairs)
    if (isClass(was.symbol) || !mentioned.has(was.symbol)) flows.set(was.symbol, new Set(BOTH_FLOWS));

  const results = new Map(pairs.map((pair) => [pair, new Map()]));
  const pending = () =>
    pairs.flatMap((pair) =>
      [...(flows.get(pair.was.symbol) ?? [])].flatMap((flow) => (results.get(pair).has(flow) ? [] : { pair, flow })),
    );
  for (let round = pending(); round.length > 0; round = pending())
    for (const { pair, flow } of round) results.get(pair).set(flow, compare(pair, flow));

  return pairs.flatMap((pair) => {
    let lists = [...results.get(pair).values()];
    if (lists.length === 0) {
      // The compiler has dissolved this alias into the types that use it, and it was compared there in their flows.
      lists = BOTH_FLOWS.map((flow) => compare(pair, flow));
      if (lists.some((changes) => changes.length === 0)) return [];
    }
    return within(pair.label, lists.flat());
  });
}

/**
 * The changes that break a program written against the release, as sentences. `released` and `current` map each
 * subpath to its exports, and `isOwn` tells Heddle's symbols from those of other packages.
 */
export function compareExports(released, current, checker, isOwn) {
  const missing = [];
  const pairs = [];
  for (const [subpath, exported] of released) {
    if (!current.has(subpath)) missing.push(...breaking('is gone', `heddle/${subpath}`));
    for (const was of current.has(subpath) ? exported : []) {
      const label = `heddle/${subpath}: ${was.name}`;
      const is = current.get(subpath).find(({ name }) => name === was.name);
      if (is) pairs.push({ label, was, is });
      else missing.push(...breaking('is gone', label));
    }
  }
  const comparison = new TypeComparison(checker, new Map(pairs.map(({ was, is }) => [was.symbol, is.symbol])), isOwn);
  const changes = [
    ...missing,
    ...pairs.flatMap(({ label, was, is }) => within(label, compareHeadings(was, is, comparison))),
    ...pairs.flatMap(({ label, was, is }) => within(label, compareValues(was, is, comparison))),
    ...compareTypes(
      pairs.filter(({ was, is }) => isType(was.symbol) && isType(is.symbol)),
      comparison,
    ),
  ];
  return [...new Set(changes.map(({ path, text }) => `${path} ${text}`))];
}
