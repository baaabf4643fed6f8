/** Header values by name. Headers without a value are left out of a frame. */
export type StompHeaders = Readonly<Record<string, string | undefined>>;

/** A STOMP frame as it was received. */
export interface StompFrame {
  readonly command: string;
  readonly headers: ReadonlyMap<string, string>;
  readonly body: Buffer;
  /** The body was over the size limit and has been left out. */
  readonly oversized: boolean;
}

/** The largest body, in bytes, that ActiveMQ reads by default. A larger one makes it drop the connection. */
export const MAX_BODY = 100 * 2 ** 20;
/** The longest header line, in bytes, that ActiveMQ reads. */
export const MAX_LINE = 10 * 2 ** 10;

const ESCAPED: Readonly<Record<string, string>> = { '\\': '\\\\', '\n': '\\n', '\r': '\\r', ':': '\\c' };
const UNESCAPED: Readonly<Record<string, string>> = { '\\\\': '\\', '\\n': '\n', '\\r': '\r', '\\c': ':' };

function escapeHeader(text: string): string {
  return text.replace(/[\\\n\r:]/g, (character) => ESCAPED[character]!);
}

/** An unknown escape stays as it is: ActiveMQ writes the names of JMS properties without escaping them. */
export function unescapeHeader(text: string): string {
  return text.includes('\\') ? text.replace(/\\[\\nrc]/g, (sequence) => UNESCAPED[sequence]!) : text;
}

/**
 * Writes a STOMP 1.2 frame. No name or value can end its line. CONNECT is escaped like any other frame: the
 * specification exempts it, but ActiveMQ unescapes it all the same. A body with a NUL byte needs `content-length`.
 */
export function encodeFrame(command: string, headers: StompHeaders, body?: Uint8Array): Buffer {
  if (headers['content-length'] === undefined && body?.includes(0)) {
    throw new RangeError('A NUL byte would end a frame that has no content-length.');
  }
  let head = `${command}\n`;
  for (const name of Object.keys(headers)) {
    const value = headers[name];
    if (value !== undefined) head += `${escapeHeader(name)}:${escapeHeader(value)}\n`;
  }
  head += '\n';
  const headLength = Buffer.byteLength(head);
  const frame = Buffer.allocUnsafe(headLength + (body?.length ?? 0) + 1);
  frame.write(head);
  if (body) frame.set(body, headLength);
  frame[frame.length - 1] = 0;
  return frame;
}

/** Whether a header, once escaped, is within the broker's limit for a line. */
export function fitsOnLine(name: string, value: string): boolean {
  // No UTF-16 unit takes more than three bytes, escaped or not.
  if ((name.length + value.length) * 3 < MAX_LINE) return true;
  return Buffer.byteLength(`${escapeHeader(name)}:${escapeHeader(value)}`) <= MAX_LINE;
}
