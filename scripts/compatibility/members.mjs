// Compares the members of two object types.
import ts from 'typescript';
import { breaking, RECEIVED, SUPPLIED, within } from './flow.mjs';
import { compareSignatures } from './signatures.mjs';
import {
  baseTypesOf,
  intersected,
  isAbstract,
  isClassInstance,
  isClassMember,
  isInterfaceLike,
  isOptional,
  isReadonly,
  visibilityOf,
} from './type-facts.mjs';

const { SymbolFlags } = ts;

/** By name. The compiler's name for a symbol key ends in a number that differs between the two copies. */
function membersOf(type) {
  const members = type.getProperties().filter(({ flags }) => !(flags & SymbolFlags.Prototype));
  return new Map(members.map((member) => [member.name.replace(/^__@(.*)@\d+$/, '[$1]'), member]));
}

const kindOf = ({ flags }) =>
  flags & SymbolFlags.Method ? 'a method' : flags & SymbolFlags.Accessor ? 'an accessor' : 'a property';

/** What is wrong with the way that a member is declared, whatever its type. */
function modifierChange(before, after, flow, [released, current]) {
  if (!after) return 'is gone';
  const [was, is] = [before, after].map(({ valueDeclaration }) => visibilityOf(valueDeclaration));
  // A subclass cannot declare as protected what its base has as public.
  if (was !== is && (is !== 'public' || isAbstract(before))) return `became ${is}`;
  if (!isReadonly(before, released) && isReadonly(after, current)) return 'became readonly';
  if (flow === RECEIVED && !isOptional(before) && isOptional(after)) return 'became optional';
  if (flow === SUPPLIED && isOptional(before) && !isOptional(after)) return 'became required';
  if (!isClassMember(before) || !isClassMember(after) || isAbstract(before)) return undefined;
  if (isAbstract(after)) return 'became abstract';
  return kindOf(before) === kindOf(after)
    ? undefined
    : `became ${kindOf(after)}, which a subclass overrides differently`;
}

function compareMemberTypes(before, after, flow, [released], comparison) {
  const { checker } = comparison;
  const changes = comparison.compare(checker.getTypeOfSymbol(before), checker.getTypeOfSymbol(after), flow);
  const isAssigned = isClassMember(before) && !(before.flags & SymbolFlags.Method) && !isReadonly(before, released);
  if (flow === SUPPLIED || !isAssigned) return changes;
  const writtenType = (member) => {
    const setter = member.declarations?.find(ts.isSetAccessorDeclaration);
    return setter ? checker.getTypeAtLocation(setter.parameters[0]) : checker.getTypeOfSymbol(member);
  };
  return [...changes, ...comparison.compare(writtenType(before), writtenType(after), SUPPLIED)];
}

/** Whether a member comes, in both, from an exported base type, with which its changes are reported. */
function inheritedTest(released, current, flow, comparison) {
  const bases = baseTypesOf(released).flatMap((base) => {
    const counterpart = baseTypesOf(current).find(({ symbol }) => symbol === comparison.counterparts.get(base.symbol));
    return counterpart?.symbol && comparison.compare(base, counterpart, flow).length === 0
      ? [[membersOf(base), membersOf(counterpart)]]
      : [];
  });
  const isSame = (a, b) => a?.declarations?.[0] === b?.declarations?.[0];
  return (name, before, after) => bases.some(([a, b]) => isSame(a.get(name), before) && isSame(b.get(name), after));
}

function compareIndexes(released, current, flow, comparison) {
  const [before, after] = [released, current].map((type) => comparison.checker.getIndexInfosOfType(type));
  return before.flatMap(({ keyType, type, isReadonly }) => {
    const counterpart = after.find((index) => comparison.checker.isTypeAssignableTo(keyType, index.keyType));
    if (!counterpart) return breaking('is gone', '[key]');
    if (flow === RECEIVED && !isReadonly && counterpart.isReadonly) return breaking('became readonly', '[key]');
    return within('[key]', comparison.compare(type, counterpart.type, flow));
  });
}

export function compareMembers(released, current, flow, comparison) {
  const owners = [released, current];
  const [before, after] = owners.map(membersOf);
  const isInherited = inheritedTest(released, current, flow, comparison);
  // Users supply such a type by way of its class, which brings the concrete members along.
  const comesFromClass = intersected(released).some((part) => isClassInstance(part) && !isInterfaceLike(part));
  const isProvided = (member) => comesFromClass && isClassMember(member) && !isAbstract(member);

  const changed = [...before].flatMap(([name, member]) => {
    const counterpart = after.get(name);
    if (visibilityOf(member.valueDeclaration) === 'private' || isInherited(name, member, counterpart)) return [];
    // In a `Token<string>`, though, a readonly property carries the type argument that users supply.
    const carriesArgument = released.target !== released && isReadonly(member, released);
    const memberFlow = isProvided(member) && !isOptional(member) && !carriesArgument ? RECEIVED : flow;
    const change = modifierChange(member, counterpart, memberFlow, owners);
    const changes = change ? breaking(change) : compareMemberTypes(member, counterpart, memberFlow, owners, comparison);
    return within(`.${name}`, changes);
  });
  const added = [...(flow === SUPPLIED ? after : [])].flatMap(([name, member]) => {
    if (before.has(name) || isOptional(member) || isProvided(member) || isInherited(name, undefined, member)) return [];
    if (visibilityOf(member.valueDeclaration) !== 'public' && !isAbstract(member))
      return breaking('gained a private or protected member, so that only a subclass can implement it');
    return breaking(`is new and ${isAbstract(member) ? 'abstract' : 'required'}`, `.${name}`);
  });
  return [
    ...changed,
    ...added,
    ...compareIndexes(released, current, flow, comparison),
    ...compareSignatures(released, current, flow, comparison),
  ];
}
