import { EventEmitter } from 'node:events';
import { isDeepStrictEqual, types } from 'node:util';
import { messageOf } from '../errors/heddle-error';
import { isSecretName, MASK, maskSecrets } from './mask-secrets';

/** The structured data of one log line. */
export type FieldRecord = Readonly<Record<string, unknown>>;

/** The own properties of an error that are logged. Any other may hold credentials, as an HTTP client's `config` does. */
const ERROR_DETAILS = ['code', 'errno', 'syscall', 'status', 'statusCode'];
const MAX_DEPTH = 32;

/** A copy of `fields` in which errors survive `JSON.stringify` and credentials are masked. */
export function loggableFields(fields: FieldRecord = {}): Record<string, unknown> {
  const copy = (name: string, value: unknown) =>
    name === 'error' ? copyThrown(value, []) : copyField(name, value, []);
  return Object.fromEntries(Object.entries(fields).map(([name, value]) => [name, copy(name, value)]));
}

/** Puts "_" before each field whose name the logger uses itself, so that neither value replaces the other. */
export function renameReserved(fields: FieldRecord, reserved: readonly string[]): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(fields).map(([name, value]) => [reserved.includes(name) ? `_${name}` : name, value]),
  );
}

function copyField(name: string, value: unknown, ancestors: readonly object[]): unknown {
  if (typeof value === 'string') return value !== '' && isSecretName(name) ? MASK : maskSecrets(value);
  if (isSecretName(name) && (ArrayBuffer.isView(value) || (typeof value === 'number' && /pass|pwd/i.test(name))))
    return MASK;
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof URL) return maskSecrets(value.href);
  const cut = markerFor(value, ancestors);
  if (cut) return cut;
  const inner = [...ancestors, value];
  if (value instanceof Error || types.isNativeError(value)) return copyError(value, inner);
  if (Array.isArray(value)) return value.map((item) => copyField(name, item, inner));
  if (isClassInstance(value)) return copyInstance(value, inner);
  // Whatever an object of credentials calls its members, they are credentials.
  const nameOf = (key: string) => (/(credentials?|secret)$/i.test(name) ? name : key);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, copyField(nameOf(key), item, inner)]));
}

/**
 * An instance of a class is left to the logger, whose serialisers may know it, unless one of its own fields is an error
 * or holds a credential. Instances within it are not searched, as a request or a socket leads to a whole process.
 */
function copyInstance(instance: object, ancestors: readonly object[]): object {
  if ('toJSON' in instance || ArrayBuffer.isView(instance) || instance instanceof EventEmitter) return instance;
  const entries = Object.entries(instance as Record<string, unknown>);
  const copies = entries.map(([key, item]) => {
    const isSearched = typeof item !== 'object' || item === null || types.isNativeError(item) || !isClassInstance(item);
    return [key, isSearched ? copyField(key, item, ancestors) : item] as const;
  });
  return isDeepStrictEqual(copies, entries) ? instance : Object.fromEntries(copies);
}

/** Some libraries throw objects that only look like errors, and those carry credentials just as often. */
function copyThrown(thrown: unknown, ancestors: readonly object[]): unknown {
  if (typeof thrown !== 'object' || thrown === null) return copyField('', thrown, ancestors);
  if (typeof (thrown as Error).message === 'string') {
    return markerFor(thrown, ancestors) ?? copyError(thrown as Error, [...ancestors, thrown]);
  }
  const isOpaque = isClassInstance(thrown) && !Array.isArray(thrown);
  return copyField('', isOpaque ? messageOf(thrown) : thrown, ancestors);
}

/** The copy's properties are enumerable. It inherits from Error, since formats and transports test for that. */
function copyError(error: Error, ancestors: readonly object[]): Error {
  const { name = 'Error', stack, cause, errors } = error as Partial<AggregateError>;
  const copy: Record<string, unknown> = { name, message: maskSecrets(messageOf(error)) };
  for (const key of ERROR_DETAILS) {
    const value: unknown = Reflect.get(error, key);
    if (typeof value === 'string' || typeof value === 'number') copy[key] = value;
  }
  if (typeof stack === 'string') copy.stack = maskSecrets(stack);
  if (cause !== undefined) copy.cause = copyThrown(cause, ancestors);
  // The `errors` of a validation library are no errors, and quote its input.
  const aggregated = Array.isArray(errors) ? errors.filter((each) => types.isNativeError(each)) : [];
  if (aggregated.length > 0) copy.errors = aggregated.map((each) => copyThrown(each, ancestors));
  return Object.assign(Object.create(Error.prototype) as Error, copy);
}

/** What is logged in place of an object that cannot be copied to its end. */
function markerFor(value: object, ancestors: readonly object[]): string | undefined {
  if (ancestors.includes(value)) return '[Circular]';
  return ancestors.length >= MAX_DEPTH ? '[Too deep]' : undefined;
}

/** Compares no prototype with `Object.prototype`, which is another object in each realm. */
function isClassInstance(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype !== null && Object.getPrototypeOf(prototype) !== null;
}
