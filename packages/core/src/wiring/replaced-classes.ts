import { mayReplaceBase } from '@heddle/internal';
import type { Class } from '../beans/keys';
import { settingsOf } from '../definitions/class-model';
import { constructorPoints, fixesArguments } from '../definitions/injection-points';
import { replacedClassOf, superclassOf, writtenClassOf } from '../metadata/class-identity';
import { declaredMarks, ownMarks } from '../metadata/marker';
import { COMPONENT, isComponent } from '../metadata/markers';
import type { BeanNode } from './bean-node';
import type { ListedClasses } from './listed-classes';
import type { ProblemCollector } from './problems';

const REMEDY = "If another library's decorator made it, write that decorator below Heddle's.";

/** Warns where another library's class decorator may have cost a bean its settings or its constructor's arguments. */
export function checkReplacedClass(
  { name, definition }: BeanNode,
  listed: ListedClasses,
  problems: ProblemCollector,
): void {
  const { type, exactType, model, parameters, settings } = definition;
  if (!exactType || !type || model.marks.every(({ owner }) => owner === type)) return;
  const doubtful = doubtfulOriginalsOf(type, listed);
  for (const base of doubtful) {
    const options = settingsOf(ownMarks(base), 'class').flatMap((each) => Object.keys(each));
    const lost = [...new Set(options)].filter(
      (option) => settings.every((each) => !(option in each)) && option !== 'inject',
    );
    if (lost.length === 0 || (isComponent(base) && isComponent(type))) continue;
    problems.warnings.push(
      `${name} is a subclass of ${writtenClassOf(base).name}, and does not inherit its settings (${lost.join(', ')}). ${REMEDY} If not, give it a @Component() of its own.`,
    );
  }
  const replaced = settings.at(-1)!.inject ? undefined : (replacedClassOf(type) ?? doubtful[0]);
  if (!replaced) return;
  const getsNone =
    parameters.length === 0 ? declaredMarks(type).length === 0 : type.length === 0 && fixesArguments(type);
  const wanted = getsNone && constructorPoints(replaced, undefined);
  if (Array.isArray(wanted) && wanted.some(({ source }) => source !== 'unknown')) {
    problems.warnings.push(
      `${name} is injected with no constructor arguments, as it is a subclass of ${writtenClassOf(replaced).name} whose constructor takes none. If a decorator made it, have that pass (...args) on as they are. If not, write "inject: []".`,
    );
  }
}

/** Whether an export is a component, or may be what a decorator put in the place of one. */
export function mayBeComponent(value: unknown): value is Class {
  return isComponent(value) || (typeof value === 'function' && doubtfulOriginalsOf(value as Class).some(isComponent));
}

/** Whether a scan should take such an export. Warns of one that it leaves out but that may be a replaced component. */
export function isScannedComponent(type: Class, listed: ListedClasses, problems: ProblemCollector): boolean {
  if ((listed.mixinMarksOf(type) ?? ownMarks(type)).some(({ marker }) => marker === COMPONENT)) return true;
  const component = doubtfulOriginalsOf(type, listed).find(isComponent);
  if (component) {
    problems.warnings.push(
      `The scan leaves out ${type.name}, a subclass of the component ${writtenClassOf(component).name} that has no @Component() itself. ${REMEDY}`,
    );
  }
  return false;
}

/** The superclasses that a decorator may have replaced with `type`. A class that is listed itself was not replaced. */
function doubtfulOriginalsOf(type: Class, listed?: ListedClasses): Class[] {
  const written = writtenClassOf(type);
  const base = superclassOf(written);
  return base && mayReplaceBase(written) && !listed?.has(base) ? [base, ...doubtfulOriginalsOf(base, listed)] : [];
}
