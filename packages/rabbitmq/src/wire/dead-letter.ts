import type * as Amqplib from 'amqplib';
import { type AmqpProperties, isPropertyValue } from './delivery';
import { encodedSize, isShortString, MAX_TABLE_BYTES } from './limits';

/** Counts the fields that a dead letter had no room for. */
const OMITTED = 'x-omitted-fields';
const ROOM_FOR_OMITTED = 32;
const TEXT_FIELDS = [
  'messageId',
  'correlationId',
  'type',
  'replyTo',
  'contentType',
  'contentEncoding',
  'appId',
] as const;

/**
 * Adds what a Heddle message cannot express, such as nested headers. It never refuses, since a message that cannot be
 * dead-lettered would come back for ever: what amqplib can decode but not encode is left out, and counted.
 */
export function asDeadLetter(copy: Amqplib.Options.Publish, native: AmqpProperties): Amqplib.Options.Publish {
  const options = { ...copy, contentEncoding: native.contentEncoding, appId: copy.appId ?? native.appId };
  const overlong = TEXT_FIELDS.filter((field) => !isShortString(options[field] ?? ''));
  for (const field of overlong) options[field] = undefined;

  // CC would route the copy back to the queues that the original went to.
  const structured = Object.entries(native.headers ?? {}).filter(([, value]) => !isPropertyValue(value));
  const all = [...structured, ...Object.entries(copy.headers as object)].filter(([name]) => !/^B?CC$/.test(name));
  const kept = smallestThatFit(all);
  const omitted = overlong.length + all.length - kept.length;
  return { ...options, headers: Object.fromEntries(omitted > 0 ? [...kept, [OMITTED, omitted]] : kept) };
}

function smallestThatFit(entries: readonly [string, unknown][]): [string, unknown][] {
  let room = MAX_TABLE_BYTES - ROOM_FOR_OMITTED;
  return entries
    .map((entry) => ({ entry, size: encodedSize(Object.fromEntries([entry])) }))
    .sort((a, b) => a.size - b.size)
    .filter(({ size }) => (room -= size) >= 0)
    .map(({ entry }) => entry);
}
