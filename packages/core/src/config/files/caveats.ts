import type { ConfigLeaf } from '../sources/tree';

/** Maven replaces `@project.version@` while it builds, so a file taken from a Java project's source still has it. */
export const BUILD_TOKEN = /^@[\w.-]+@/;

export function buildTokenCaveat(value: unknown): string | undefined {
  const isToken =
    typeof value === 'string' && (/^@[\w.-]+@$/.test(value) || /(?<!\w)@[a-z]+(\.[\w-]+)+@(?!\w)/.test(value));
  return isToken ? 'holds a build token, @...@, that nothing has replaced' : undefined;
}

/** The caveat for a key that a file sets again to another value. The formats that allow this let the later one win. */
export function repeatCaveat(earlier: ConfigLeaf | undefined, value: string): string | undefined {
  if (!earlier) return undefined;
  return earlier.value === value ? earlier.caveat : `is set twice, so the value from ${earlier.source} has no effect`;
}
