import 'reflect-metadata';
import { HeddleError } from '@heddle/internal';
import type { Class } from '../beans/keys';
import { findDescriptor, methodOf, prototypeMethodOf, type UntypedMethod } from '../support/members';
import { prototypeOf } from './class-identity';

// Compilers give standard decorators a metadata object only if this symbol exists; esbuild falls back to the same key.
(Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata');

/** The places where a decorator can stand. `parameter` is a constructor's. */
export type SiteKind = 'class' | 'method' | 'field' | 'setter' | 'getter' | 'parameter' | 'method parameter';

/** Where a decorator stands, in one shape for legacy and standard decorators. */
export interface DecoratorSite {
  /** What the class's marks are stored under: its prototype, or its metadata object under standard decorators. */
  readonly holder: object;
  /** The class. Standard decorators never see the class of a member. */
  readonly owner?: Class;
  readonly kind: SiteKind;
  readonly member: string | symbol | undefined;
  readonly static: boolean;
  readonly private: boolean;
  /** For a method: the function that the decorator found, which another decorator may replace. */
  readonly method?: UntypedMethod | undefined;
  /** The position of a parameter. */
  readonly index?: number | undefined;
  /** Writes the member, even a `#private` one. Standard decorators only. */
  readonly set?: (instance: unknown, value: unknown) => void;
}

export function siteOf(target: unknown, context: unknown, descriptorOrIndex: unknown): DecoratorSite {
  return typeof context === 'object' && context !== null
    ? standardSite(target, context as DecoratorContext)
    : legacySite(target, context as string | symbol | undefined, descriptorOrIndex);
}

function standardSite(target: unknown, context: DecoratorContext): DecoratorSite {
  const holder = context.metadata;
  if (!holder) {
    throw new HeddleError(
      'INVALID_DECORATOR',
      'The compiler gave this decorator no metadata object. Use TypeScript 5.2 or later.',
    );
  }
  if (context.kind === 'class') return { holder, kind: 'class', member: undefined, static: false, private: false };
  const { set } = context.access as Pick<DecoratorSite, 'set'>;
  const kind = context.kind === 'accessor' ? 'field' : context.kind;
  const method = kind === 'method' ? (target as UntypedMethod) : undefined;
  return { holder, kind, method, member: context.name, static: context.static, private: context.private, set };
}

function legacySite(target: unknown, member: string | symbol | undefined, descriptorOrIndex: unknown): DecoratorSite {
  if (typeof target !== 'function' && (typeof target !== 'object' || target === null)) {
    throw new HeddleError(
      'INVALID_DECORATOR',
      `A decorator was applied to ${String(target)}, not to a class or its member.`,
    );
  }
  const onClass = typeof target === 'function';
  const owner = (onClass ? target : target.constructor) as Class;
  const index = typeof descriptorOrIndex === 'number' ? descriptorOrIndex : undefined;
  const method = member !== undefined && index === undefined ? prototypeMethodOf(target, member) : undefined;
  let kind: SiteKind;
  if (index !== undefined) kind = member === undefined ? 'parameter' : 'method parameter';
  else if (member === undefined) kind = 'class';
  // A binding decorator hands on an accessor, but the prototype keeps the method until all decorators have run.
  else if (method && Object.hasOwn(target, member)) kind = 'method';
  else kind = kindOf((descriptorOrIndex as PropertyDescriptor | undefined) ?? findDescriptor(target, member));
  const isStatic = onClass && member !== undefined;
  return { holder: prototypeOf(owner), owner, kind, member, static: isStatic, private: false, method, index };
}

function kindOf(descriptor: PropertyDescriptor | undefined): SiteKind {
  if (descriptor?.set) return 'setter';
  if (descriptor?.get) return 'getter';
  return typeof descriptor?.value === 'function' ? 'method' : 'field';
}

/**
 * Catches `@Primary` for `@Primary()` where no compiler checks types: it would replace a class with a decorator, and do
 * nothing on a member. `takesClass` is for the member decorators whose first argument may rightly be a class.
 */
export function requireCall(name: string, args: readonly unknown[], takesClass = false): void {
  const [target, context] = args;
  const isBare =
    args.length === 3 || methodOf(context, 'addInitializer') || (typeof target === 'function' && !takesClass);
  if (isBare) throw new HeddleError('INVALID_DECORATOR', `@${name} needs its parentheses: write @${name}().`);
}
