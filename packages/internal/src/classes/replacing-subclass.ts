// A legacy class decorator that returns a subclass leaves no record of it. Such a subclass is told from a written one
// by its name and its source: it has no name of its own, and extends a parameter where a written one names its base.

type AnyClass = abstract new (...args: never) => unknown;

const HEADING = /^class(?:\s+(?!extends\b)([\w$]+))?\s+extends\b([^{]*)\{/;
/** TypeScript's name for the base of a class that was written with standard decorators. */
const COMPILED_BASE = /^\s*_classSuper(_\d+)?\s*$/;

/** Whether a decorator made `subclass` to take the place of its base class: it is anonymous, or was given that name. */
export function replacesBase(subclass: AnyClass): boolean {
  const [baseName] = baseNamesOf(subclass);
  if (subclass.name !== '' && subclass.name !== baseName) return false;
  const [, writtenName, base = ''] = headingOf(subclass);
  if (subclass.name !== '' && COMPILED_BASE.test(base)) return false;
  return writtenName !== subclass.name && !base.split(/[^\w$]+/).includes(baseName ?? '.');
}

/**
 * Also true for a named subclass that extends a variable, as in `(Base) => class Traced extends Base {}`. A subclass of
 * a renamed import looks the same, so this is ground for a warning and no more.
 */
export function mayReplaceBase(subclass: AnyClass): boolean {
  if (replacesBase(subclass)) return true;
  const base = headingOf(subclass)[2]
    ?.trim()
    .replace(/^\((.*)\)$/, '$1');
  if (base !== undefined && COMPILED_BASE.test(base)) return false;
  // Bundlers add to a name, as in `_Orders` and `Orders2`.
  const namesBase = (name: string): boolean => base!.replace(/^_|\$?\d+$/g, '') === name || base === name;
  return base === undefined || (/^[\w$]+$/.test(base) && !baseNamesOf(subclass).some(namesBase));
}

function headingOf(type: AnyClass): readonly (string | undefined)[] {
  return HEADING.exec(Function.prototype.toString.call(type)) ?? [];
}

/** Nearest first, without those of anonymous classes. */
function baseNamesOf(type: AnyClass): string[] {
  const names: string[] = [];
  for (
    let base: unknown = Object.getPrototypeOf(type);
    typeof base === 'function';
    base = Object.getPrototypeOf(base)
  ) {
    if (base.name !== '') names.push(base.name);
  }
  return names;
}
