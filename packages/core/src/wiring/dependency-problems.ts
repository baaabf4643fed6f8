import type { InjectionPoint } from '../definitions/injection-points';
import type { ProblemDraft } from './problems';

const NAME_IT = 'Name the dependency in "inject: [...]" or in @Autowired(...)';
const PRIMITIVES: unknown[] = [String, Number, Boolean, BigInt, Symbol];

const unknownDependency = (headline: string, ...advice: string[]): ProblemDraft => ({
  code: 'UNKNOWN_DEPENDENCY',
  headline,
  remedy: advice.join('\n'),
});

const UNDEFINED_DEPENDENCY = unknownDependency(
  'a dependency is undefined.',
  'Its class or token was probably not loaded yet, because two files import each other.',
  'Ask for forward(() => TheClass), or break the circular import.',
);

export function notADependency(value: unknown): ProblemDraft {
  return value === undefined
    ? UNDEFINED_DEPENDENCY
    : unknownDependency(
        `a dependency is ${value === null ? 'null' : `of type ${typeof value}`}.`,
        'Give a class, a token, a bean name, or a form such as optional(...) or value(...).',
      );
}

/** Explains why the compiler's metadata does not say what a point needs, if it does not. */
export function emittedTypeProblem({ source, dependency: type, site }: InjectionPoint): ProblemDraft | undefined {
  if (source === 'declared') return undefined;
  if (source === 'unknown' && site.startsWith('factory')) {
    return unknownDependency(
      'a factory has a parameter that its "inject" list does not cover.',
      'List its arguments in "inject: [...]".',
    );
  }
  if (source === 'unknown') {
    return unknownDependency(
      'the type of a dependency is unknown, because the compiler emitted no metadata.',
      'Only tsc and swc emit it, for decorated classes, with experimentalDecorators and emitDecoratorMetadata; tsx, esbuild and standard decorators do not.',
      `${NAME_IT}.`,
    );
  }
  if (type === undefined) return UNDEFINED_DEPENDENCY;
  if (type === Object) {
    return unknownDependency(
      'the emitted type of a dependency is Object, which names no bean.',
      'The compiler emits that for an interface, a union, and at times a class from "import type" or a circular import.',
      `${NAME_IT}: a token for an interface, forward(() => TheClass) for a circular import.`,
    );
  }
  if (type === Function) {
    return unknownDependency(
      'the emitted type of a dependency is Function, which names no bean.',
      'The compiler emits that for a function type, and for a class from "import type".',
      'Import the class without "type", or name a token in "inject: [...]" or in @Autowired(...).',
    );
  }
  if (type === Array)
    return unknownDependency(
      'the emitted type of a dependency is Array, which hides its elements.',
      `${NAME_IT}: all(TheClass).`,
    );
  if (type === Promise)
    return unknownDependency(
      'the emitted type of a dependency is Promise.',
      `Beans are injected once they are ready. ${NAME_IT}.`,
    );
  if (PRIMITIVES.includes(type)) {
    return unknownDependency(
      `the emitted type of a dependency is ${(type as () => void).name}, which names no bean.`,
      `${NAME_IT}: value('some.key') for configuration, or a token.`,
    );
  }
  return undefined;
}
