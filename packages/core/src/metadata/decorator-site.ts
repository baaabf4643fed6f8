import 'reflect-metadata';
import { HeddleError } from '@heddle/internal';
import { methodOf } from '../support/members';

// Compilers give standard decorators a metadata object only if this symbol exists; esbuild falls back to the same key.
(Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata');

/** The places where a decorator can stand. `parameter` is a constructor's. */
export type SiteKind = 'class' | 'method' | 'field' | 'setter' | 'getter' | 'parameter' | 'method parameter';

/** Where a decorator stands, in one shape for legacy and standard decorators. */
export interface DecoratorSite {
  /** The object that the class's marks are stored under. */
  readonly holder: object;
  readonly kind: SiteKind;
  readonly member: string | symbol | undefined;
  readonly static: boolean;
  readonly private: boolean;
  /** The position of a parameter. */
  readonly index?: number;
  /** Writes the member, even a `#private` one. Standard decorators only. */
  readonly set?: (instance: unknown, value: unknown) => void;
}

export function siteOf(target: unknown, context: unknown, descriptorOrIndex: unknown): DecoratorSite {
  return typeof context === 'object' && context !== null
    ? standardSite(context as DecoratorContext)
    : legacySite(target, context as string | symbol | undefined, descriptorOrIndex);
}

function standardSite(context: DecoratorContext): DecoratorSite {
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
  return { holder, kind, member: context.name, static: context.static, private: context.private, set };
}

function legacySite(target: unknown, member: string | symbol | undefined, descriptorOrIndex: unknown): DecoratorSite {
  if (typeof target !== 'function' && (typeof target !== 'object' || target === null)) {
    throw new HeddleError(
      'INVALID_DECORATOR',
      `A decorator was applied to ${String(target)}, not to a class or its member.`,
    );
  }
  const onClass = typeof target === 'function';
  const holder = onClass ? target : target.constructor;
  const isStatic = onClass && member !== undefined;
  if (typeof descriptorOrIndex === 'number') {
    const kind = member === undefined ? 'parameter' : 'method parameter';
    return { holder, kind, member, static: isStatic, private: false, index: descriptorOrIndex };
  }
  const kind =
    member === undefined
      ? 'class'
      : kindOf((descriptorOrIndex as PropertyDescriptor | undefined) ?? findDescriptor(target, member));
  return { holder, kind, member, static: isStatic, private: false };
}

function findDescriptor(target: object | null, member: string | symbol): PropertyDescriptor | undefined {
  if (target === null) return undefined;
  return Object.getOwnPropertyDescriptor(target, member) ?? findDescriptor(Reflect.getPrototypeOf(target), member);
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
