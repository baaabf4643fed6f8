import { differsInJava } from './java-text';

// The broker writes property values in Java's form of UTF-8 and reads them back as the standard form, so an emoji or a
// NUL turns into U+FFFD once its message has been on disk. A value that has one is sent with a copy in Base64.

const PREFIX = 'heddleBase64_';
const CORRUPTIBLE = /[\0\ud800-\udfff\ufffd]/g;

export function isExactCopy(name: string): boolean {
  return name.startsWith(PREFIX);
}

/** The headers that carry one property. */
export function withExactCopy(name: string, value: string): [name: string, value: string][] {
  if (!differsInJava(value)) return [[name, value]];
  return [
    [name, value],
    [PREFIX + name, Buffer.from(value).toString('base64')],
  ];
}

/**
 * Reads a header, from its Base64 copy if the broker has corrupted it. A copy that does not resemble the value is
 * ignored: another client has changed the value and passed the old copy on.
 */
export function exactValue(headers: ReadonlyMap<string, string>, name: string): string | undefined {
  const value = headers.get(name);
  if (!value?.includes('\ufffd')) return value;
  const copy = Buffer.from(headers.get(PREFIX + name) ?? '', 'base64').toString();
  return copy && copy.replace(CORRUPTIBLE, '') === value.replace(CORRUPTIBLE, '') ? copy : value;
}
