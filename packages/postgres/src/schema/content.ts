import { HeddleError } from '@heddle/core';
import type { Destination, MessageHeaders, MessageProperties, OutgoingMessage } from '@heddle/messaging';
import type { SqlParameter, TextRow } from '../sql/batch';
import { isStorable, toStorable } from '../sql/text';

/** The columns that hold a message, in the order of `encodeContent` and `decodeContent`. */
export const CONTENT_COLUMNS = 'headers, properties, body, body_bytes, verbatim';

/** Finds the escapes that JSON.stringify writes for a NUL or half a surrogate pair. A false match only costs a copy. */
const MAYBE_UNSTORABLE = /\\u(?:0000|d[89a-f])/;
const MAX_NAME_BYTES = 500;

/**
 * Text that PostgreSQL cannot store has U+FFFD put in its place, and the true message goes into `verbatim`. Refusing
 * it would not do: a dead letter may quote a binary body in its error.
 */
export function encodeContent({ body, headers, properties }: OutgoingMessage): SqlParameter[] {
  const text = typeof body === 'string' ? body : undefined;
  const bytes = typeof body === 'string' ? null : Buffer.from(body);
  const headersJson = JSON.stringify(headers);
  const propertiesJson = JSON.stringify(properties);
  if (!MAYBE_UNSTORABLE.test(headersJson + propertiesJson) && (text === undefined || isStorable(text))) {
    return [headersJson, propertiesJson, text ?? null, bytes, null];
  }
  const verbatim = JSON.stringify({ headers, properties, body: text });
  return [
    storableJson(headers),
    storableJson(properties),
    text === undefined ? null : toStorable(text),
    bytes,
    verbatim,
  ];
}

function storableJson(fields: object): string {
  return JSON.stringify(fields, (_, value: unknown) => {
    if (typeof value === 'string') return toStorable(value);
    if (typeof value !== 'object' || value === null) return value;
    return Object.fromEntries(Object.entries(value).map(([name, item]) => [toStorable(name), item as unknown]));
  });
}

/** Never throws, whatever another program has put in the row: a message that cannot be read cannot be dead-lettered. */
export function decodeContent(row: TextRow, from: number, priority?: number): OutgoingMessage {
  const verbatim = parseObject(row[from + 4]);
  const headers = asObject(verbatim.headers) ?? parseObject(row[from]);
  const properties = asObject(verbatim.properties) ?? parseObject(row[from + 1]);
  const bytes = row[from + 3];
  const text = typeof verbatim.body === 'string' ? verbatim.body : row[from + 2];
  headers.priority = priority ?? headers.priority ?? 4;
  headers.deliveryMode ??= 'persistent';
  return {
    body: text ?? Buffer.from(bytes ?? '', 'hex'),
    headers: headers as unknown as MessageHeaders,
    properties: properties as MessageProperties,
  };
}

/**
 * The select list that `decodeContent` reads. Bytes are encoded explicitly, because their default form depends on
 * `bytea_output`.
 */
export const CONTENT_OUTPUT = `headers, properties, body, encode(body_bytes, 'hex'), verbatim`;

function parseObject(json: string | null | undefined): Record<string, unknown> {
  try {
    return (json && asObject(JSON.parse(json))) || {};
  } catch {
    return {};
  }
}

function asObject(value: unknown): Record<string, unknown> | undefined {
  return typeof value === 'object' && value && !Array.isArray(value) ? (value as Record<string, unknown>) : undefined;
}

/** How a destination's kind is stored. */
export type StoredDestinationKind = 'queue' | 'topic' | 'temporary-queue';

export function kindOf({ kind, temporary }: Destination): StoredDestinationKind {
  return temporary ? 'temporary-queue' : kind;
}

export function destinationOf(kind: string, name: string): Destination {
  if (kind === 'temporary-queue') return { kind: 'queue', name, temporary: true };
  return { kind: kind === 'topic' ? 'topic' : 'queue', name };
}

/** Refuses a name that cannot be stored. Names are index keys, which have a size limit. */
export function checkName(what: string, name: string): void {
  if (name !== '' && Buffer.byteLength(name) <= MAX_NAME_BYTES && isStorable(name)) return;
  throw new HeddleError(
    'INVALID_DESTINATION',
    `On PostgreSQL, a ${what} is 1 to ${MAX_NAME_BYTES} bytes of valid Unicode without NUL.`,
  );
}
