import { MAX_VALUES } from '../sources/limits';
import { isPlainObject, type ConfigLeaf, toValue, treeOf } from '../sources/tree';

// Each reader gives undefined unless the whole text spells a value of its type.

export function readNumber(text: string): number | undefined {
  const trimmed = text.trim();
  if (!/^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(trimmed)) return undefined;
  const number = Number(trimmed);
  const exact = /^[-+]?\d+$/.test(trimmed) ? Number.isSafeInteger(number) : Number.isFinite(number);
  return exact ? number : undefined;
}

export function readBigInt(text: string): bigint | undefined {
  return /^[-+]?\d+$/.test(text.trim()) ? BigInt(text) : undefined;
}

export function readBoolean(text: string): boolean | undefined {
  if (/^(true|yes|on|1)$/i.test(text.trim())) return true;
  return /^(false|no|off|0)$/i.test(text.trim()) ? false : undefined;
}

/** ISO 8601 only. A time needs its zone, since a server's own zone is an accident. */
export function readDate(text: string): Date | undefined {
  const day = /^(\d{4}-\d\d-\d\d)(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[-+]\d\d:\d\d))?$/.exec(text.trim())?.[1];
  const date = new Date(text.trim());
  return day && !Number.isNaN(date.getTime()) && new Date(day).toISOString().startsWith(day) ? date : undefined;
}

export function readObject(text: string): object | undefined {
  const value = text.trimStart().startsWith('{') ? readJson(text) : undefined;
  return isPlainObject(value) ? value : undefined;
}

/** A JSON array, or items with commas between them. */
export function readList(text: string): unknown[] | undefined {
  if (/^\s*(\[.*\]|\{.*\})\s*$/s.test(text)) {
    const value = readJson(text);
    return Array.isArray(value) ? value : undefined;
  }
  if (isTooLongForList(text)) return undefined;
  return text.trim() === '' ? [] : text.split(',').map((item) => item.trim());
}

/** A list that is written as text is held to the same limit as any other. */
export function isTooLongForList(text: string): boolean {
  return text.length >= MAX_VALUES && text.split(',', MAX_VALUES + 1).length > MAX_VALUES;
}

function readJson(text: string): unknown {
  if (isTooLongForList(text)) return undefined;
  try {
    return toValue(treeOf(JSON.parse(text), ''));
  } catch {
    return undefined;
  }
}

/** Everything that a leaf may mean, starting with the value as it was given. */
export function readingsOf({ value, spelling }: ConfigLeaf): unknown[] {
  const text = typeof value === 'string' ? value : spelling;
  if (text === undefined) return [value];
  const list = readList(text);
  const listOf = (read: (item: string) => unknown) => {
    const items = list?.map((item) => (typeof item === 'string' ? read(item) : undefined));
    return items?.length && !items.includes(undefined) ? items : undefined;
  };
  const readers = [readNumber, readBoolean, readBigInt, readDate];
  const readings = [value, text, ...readers.map((read) => read(text)), readObject(text), list, ...readers.map(listOf)];
  return [...new Set(readings)].filter((reading) => reading !== undefined);
}
