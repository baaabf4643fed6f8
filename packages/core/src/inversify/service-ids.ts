import { type BeanKey, isKey, type Token, token } from '../beans/keys';
import { isObject } from '../support/members';

const tokensOfObjects = new WeakMap<object, Token>();
const tokensOfNumbers = new Map<unknown, Token>();

/**
 * The key under which planning knows an id, or undefined if it is none. inversify takes any value, and some libraries
 * use numbers or objects, such as a symbol with methods. Each of those gets a token of its own.
 */
export function keyOfId(id: unknown): BeanKey | undefined {
  if (isKey(id)) return id;
  if (!isObject(id) && typeof id !== 'number') return undefined;
  const tokens = (isObject(id) ? tokensOfObjects : tokensOfNumbers) as Pick<typeof tokensOfNumbers, 'get'> & {
    set(id: unknown, key: Token): unknown;
  };
  let key = tokens.get(id);
  if (!key) tokens.set(id, (key = token(labelOf(id))));
  return key;
}

function labelOf(id: object | number): string {
  if (typeof id === 'number') return `id${id}`;
  const { description, name } = id as { description?: unknown; name?: unknown };
  return [description, name].find((label) => typeof label === 'string') ?? 'binding';
}
