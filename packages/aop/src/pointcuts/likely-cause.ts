import type { BeanShape } from '../metadata/bean-shape';
import type { AnnotationSelector } from '../metadata/marks';
import { compile } from './matcher';
import { NO_PACKAGES } from './parser';
import { type Designator, designatorsOf, type PointcutTree } from './tree';

type MatchTest = (designator: Designator) => boolean;

/** Says why a pointcut matches no method of these beans. */
export function likelyCause(tree: PointcutTree<Designator>, shapes: readonly BeanShape[]): string {
  const matches: MatchTest = (designator) => {
    const matcher = compile(designator);
    return shapes.some((shape) => shape.methods.some((method) => matcher.method(shape, method)));
  };
  const unmatched = designatorsOf(tree).find((designator) => !matches(designator));
  if (!unmatched) return 'Each of its parts matches some method, but no method satisfies the whole.';
  if (unmatched.is === 'bean') return `No bean that can be advised is named ${unmatched.name}.`;
  if ('annotation' in unmatched) return annotationCause(unmatched, matches);
  return typeCause(unmatched, matches) ?? methodCause(unmatched, matches);
}

function annotationCause(unmatched: Extract<Designator, { annotation: unknown }>, matches: MatchTest): string {
  const name = nameOf(unmatched.annotation);
  if (name.includes('.')) return qualifiedCause(name);
  const onMethod = unmatched.is === '@annotation';
  const other = onMethod ? '@within' : '@annotation';
  if (matches({ ...unmatched, is: other })) {
    return `@${name} stands on ${onMethod ? 'classes' : 'methods'} here: use ${other}(${name}).`;
  }
  const inheritance = onMethod ? ' An override does not inherit an annotation.' : '';
  const naming = unmatched.parameter
    ? ' Parameters have no types at run time, so name one after its annotation: resourceLock for @ResourceLock.'
    : '';
  return `No bean has @${name} there.${inheritance}${naming}`;
}

function typeCause(unmatched: Extract<Designator, { owner?: unknown }>, matches: MatchTest): string | undefined {
  const { owner } = unmatched;
  if (!owner) return undefined;
  const name = typeof owner.type === 'string' ? owner.type : owner.type.name;
  const withSubtypes = { ...owner, subtypes: true };
  if (matches({ ...unmatched, owner: withSubtypes })) {
    return `Only subclasses of ${name} have such a method, and abstract methods are erased by the compiler: write ${name}+.`;
  }
  if (unmatched.is === 'execution' && matches({ ...unmatched, owner: withSubtypes, inherited: true })) {
    return (
      `${name} only inherits that method, and as in Spring an expression matches the class that declares it. Name that ` +
      `class, write target(${name}) && execution(* ${String(unmatched.name)}(..)), or use pointcut.execution().`
    );
  }
  if (matches({ ...unmatched, is: 'target', owner: withSubtypes })) return undefined;
  if (typeof owner.type === 'string' && name.includes('.')) return qualifiedCause(name);
  return (
    `No bean with methods has a class or a token named ${name}. An interface does not exist at run time, so name a ` +
    'token that the bean provides; in minified code, use the pointcut builder.'
  );
}

function methodCause(unmatched: Designator, matches: MatchTest): string {
  if (unmatched.is !== 'execution') {
    return 'That class declares no method of its own: use target() to include inherited ones.';
  }
  if (matches({ ...unmatched, arity: { least: 0, most: Infinity } })) {
    return 'The number of parameters differs. Those from the first default value on, and a rest parameter, do not count.';
  }
  return (
    `No method that it covers is named ${String(unmatched.name)}. Arrow-function fields, accessors and static methods ` +
    'are not advised.'
  );
}

function qualifiedCause(name: string): string {
  const simple = name.slice(name.lastIndexOf('.') + 1);
  const remedy = simple === '*' ? 'select by a pattern such as *Service, or by an annotation' : `write ${simple}`;
  return `${NO_PACKAGES} In place of ${name}, ${remedy}.`;
}

function nameOf(selector: AnnotationSelector): string {
  if (typeof selector === 'string') return selector;
  return 'parameter' in selector ? selector.parameter : selector.annotationName;
}
