/** Text with placeholders, as literal runs and references. */
export type PlaceholderTemplate = readonly (string | PlaceholderReference)[];

/** `${name}` or `${name:fallback}`. Either part may hold further placeholders. */
export interface PlaceholderReference {
  readonly name: PlaceholderTemplate;
  readonly fallback: PlaceholderTemplate | undefined;
}

/** How deep placeholders may nest in one value, and how many values one may lead through. */
export const MAX_PLACEHOLDER_DEPTH = 32;

export function hasPlaceholder(text: string): boolean {
  const start = text.indexOf('${');
  return start >= 0 && text.includes('}', start + 3);
}

/** `\${` is a literal `${`, and so is one that is never closed. Gives undefined if placeholders nest too deep. */
export function parsePlaceholders(text: string): PlaceholderTemplate | undefined {
  const closers = closingBraces(text);
  let isTooDeep = false;

  const parse = (from: number, to: number, depth: number): PlaceholderTemplate => {
    const parts: (string | PlaceholderReference)[] = [];
    let literalFrom = from;
    for (let at = from; at < to && !isTooDeep; at++) {
      if (text.startsWith('\\${', at)) {
        parts.push(text.slice(literalFrom, at));
        literalFrom = ++at;
      }
      const end = text[at] === '$' && text[at - 1] !== '\\' ? closers[at + 1]! : 0;
      if (!end || end === at + 2) continue;
      isTooDeep = depth >= MAX_PLACEHOLDER_DEPTH;
      let colon = at + 2;
      while (colon < end && text[colon] !== ':') colon = (closers[colon] || colon) + 1;
      const fallback = colon < end ? parse(colon + 1, end, depth + 1) : undefined;
      parts.push(text.slice(literalFrom, at), { name: parse(at + 2, colon, depth + 1), fallback });
      literalFrom = (at = end) + 1;
    }
    return [...parts, text.slice(literalFrom, to)].filter((part) => part !== '');
  };

  const template = parse(0, text.length, 0);
  return isTooDeep ? undefined : template;
}

/** For the position of each `{`, that of its `}`, or 0. Plain braces pair too, so that a fallback may be JSON. */
function closingBraces(text: string): Uint32Array {
  const closers = new Uint32Array(text.length + 1);
  const open: number[] = [];
  for (let at = 0; at < text.length; at++) {
    if (text[at] === '{') open.push(at);
    else if (text[at] === '}' && open.length > 0) closers[open.pop()!] = at;
  }
  return closers;
}
