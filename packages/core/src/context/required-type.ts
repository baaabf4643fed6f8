import { HeddleError } from '@heddle/internal';
import { type Class, describeKey, isClass, Token } from '../beans/keys';
import type { BeanNode } from '../wiring/bean-node';

/** False for what `map` and `forEach` pass to `getBean` as their callback: an index or a key, and the collection. */
export function isTypeArgument(second: unknown, third: unknown): boolean {
  return second !== undefined && second !== null && typeof second !== 'number' && third === undefined;
}

export function isBeanType(value: unknown): value is Class | Token {
  return isClass(value) || value instanceof Token;
}

/**
 * Throws unless a bean is an instance of `wanted` or is declared to match it. The declaration covers tokens, test doubles
 * and a post-processor's replacements. `node` is undefined for the context itself.
 */
export function requireType(bean: unknown, wanted: Class | Token, node: BeanNode | undefined): void {
  // Boxed, so that a text is a `String`.
  const boxed = bean === undefined || bean === null ? undefined : (Object(bean) as { constructor?: Class });
  if (node?.definition.keys.includes(wanted) || (typeof wanted === 'function' && boxed instanceof wanted)) return;
  const actual = boxed ? `of the class ${boxed.constructor?.name || '(none or anonymous)'}` : String(bean);
  const relation = wanted instanceof Token ? 'does not provide' : 'neither extends nor provides';
  const hint = actual.endsWith(` ${wanted.name}`) ? ' Two classes have that name: is a module loaded twice?' : '';
  throw new HeddleError(
    'WRONG_BEAN_TYPE',
    `${node?.name ?? 'The context'} is ${actual}, and ${relation} ${describeKey(wanted)}.${hint}`,
  );
}
