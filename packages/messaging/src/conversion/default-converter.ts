import { TextDecoder } from 'node:util';
import { createLogger, HeddleError, type Logger, messageOf } from '@heddle/core';
import { ANYTHING, checkOptions, oneOf, optionProblems, type Rules } from '@heddle/internal';
import { isJsonContent, isTextContent } from '../provider/content-type';
import { describeDestination, type Destination } from '../provider/destination';
import type { Message } from '../provider/message';
import { hasRoundedInteger, parseWithBigInts, stringifyWithBigInts } from './large-integers';
import { type EncodedBody, MessageConverter } from './message-converter';

const UTF8 = new TextDecoder('utf-8', { fatal: true });
const CHARSET = /;\s*charset\s*=\s*"?([\w.:-]+)/i;

/** Configures a `DefaultMessageConverter`. */
export interface DefaultMessageConverterOptions {
  /** For messages that arrive without a content type. By default their body is passed on as it is. */
  readonly assumedContentType?: string;
  /**
   * What a JSON integer beyond 2^53 becomes, such as a 64-bit id. `bigint` keeps every digit, and sends bigints as
   * integers too; smaller integers stay numbers. `number` rounds it. By default it is rounded, with one warning.
   */
  readonly largeIntegers?: 'bigint' | 'number';
}

const RULES: Rules<DefaultMessageConverterOptions> = {
  assumedContentType: ANYTHING,
  largeIntegers: oneOf('bigint', 'number'),
};

/**
 * Sends strings as text, `Uint8Array`s as bytes and everything else as JSON, and decodes by content type. A string or
 * bytes sent with a content type of their own are taken to be encoded already.
 */
export class DefaultMessageConverter extends MessageConverter {
  readonly #assumedContentType: string | undefined;
  #largeIntegers: DefaultMessageConverterOptions['largeIntegers'];
  #logger: Pick<Logger, 'warn'> | undefined;

  constructor(options: DefaultMessageConverterOptions = {}) {
    super();
    const { assumedContentType, largeIntegers } = options;
    checkOptions('DefaultMessageConverter', { largeIntegers }, RULES);
    // The first release ignored unknown options, so they cannot be refused.
    for (const problem of optionProblems({ ...options }, RULES)) this.#warn(`DefaultMessageConverter: ${problem}.`);
    this.#assumedContentType = assumedContentType;
    this.#largeIntegers = largeIntegers;
  }

  /** Called by a context. */
  setBeanLogger(logger: Pick<Logger, 'warn'>): void {
    this.#logger = logger;
  }

  encode(payload: unknown, contentType?: string): EncodedBody {
    if (typeof payload === 'string') return { body: payload, contentType: contentType ?? 'text/plain' };
    const bytes = bytesOf(payload);
    if (bytes) return { body: bytes, contentType: contentType ?? 'application/octet-stream' };
    return {
      body: stringify(payload, this.#largeIntegers === 'bigint'),
      contentType: contentType ?? 'application/json',
    };
  }

  decode({ body, headers, destination }: Message): unknown {
    const contentType = headers.contentType ?? this.#assumedContentType;
    if (isJsonContent(contentType)) return this.#parse(withoutByteOrderMark(textOf(body, contentType)), destination);
    if (typeof body === 'string' || isTextContent(contentType)) return textOf(body, contentType);
    // A copy, so that a listener that works in place spoils neither a retry nor a dead letter. Buffer's slice is a view.
    return Uint8Array.prototype.slice.call(body);
  }

  #parse(json: string, source: Destination | undefined): unknown {
    if (this.#largeIntegers === 'bigint') return parseWithBigInts(json);
    const payload: unknown = JSON.parse(json);
    if (this.#largeIntegers === 'number' || !hasRoundedInteger(json)) return payload;
    // From now on it rounds as if asked to, so the warning comes once and later messages are not searched.
    this.#largeIntegers = 'number';
    const from = source ? ` from the ${describeDestination(source)}` : '';
    this.#warn(
      `A JSON payload${from} has an integer beyond 2^53, which was rounded. ` +
        "To keep every digit, use new DefaultMessageConverter({ largeIntegers: 'bigint' }).",
    );
    return payload;
  }

  #warn(line: string): void {
    try {
      (this.#logger ?? createLogger()).warn(line);
    } catch {
      // A logger's failure must not make a good message count as undecodable.
    }
  }
}

function bytesOf(payload: unknown): Uint8Array | undefined {
  if (ArrayBuffer.isView(payload)) return Buffer.from(payload.buffer, payload.byteOffset, payload.byteLength);
  return Object.prototype.toString.call(payload) === '[object ArrayBuffer]'
    ? Buffer.from(payload as ArrayBuffer)
    : undefined;
}

function stringify(payload: unknown, withBigInts: boolean): string {
  let json: string | undefined;
  try {
    json = withBigInts ? stringifyWithBigInts(payload) : JSON.stringify(payload);
  } catch (cause) {
    throw new HeddleError('INVALID_MESSAGE', `The payload has no JSON form: ${messageOf(cause)}`, { cause });
  }
  if (json === undefined)
    throw new HeddleError('INVALID_MESSAGE', `A payload of type ${typeof payload} has no JSON form.`);
  if (json === '{}') checkTrulyEmpty(payload as object);
  return json;
}

/** JSON shows nothing of a `Map`, a `Set`, or a promise that lacks its `await`, so the content would be lost unseen. */
function checkTrulyEmpty(payload: object): void {
  const type = Object.prototype.toString.call(payload).slice('[object '.length, -1);
  if (type === 'Object' || 'toJSON' in payload) return;
  throw new HeddleError('INVALID_MESSAGE', `A payload of type ${type} has no JSON form, and would arrive as {}.`);
}

/** Some producers, .NET's among them, begin a body with a byte-order mark. */
function withoutByteOrderMark(text: string): string {
  return text.charCodeAt(0) === 0xfeff ? text.slice(1) : text;
}

function textOf(body: string | Uint8Array, contentType = ''): string {
  if (typeof body === 'string') return body;
  const charset = CHARSET.exec(contentType)?.[1];
  return (charset ? new TextDecoder(charset, { fatal: true }) : UTF8).decode(body);
}
