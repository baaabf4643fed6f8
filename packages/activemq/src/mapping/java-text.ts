import { isUtf8 } from 'node:buffer';

// ActiveMQ stores the text of a TextMessage in Java's "modified UTF-8", where NUL takes two bytes and each half of a
// surrogate pair three. Older brokers copy those bytes to and from STOMP as they are.

const DIFFERS = /[\0\ud800-\udfff]/;
const SPLIT = /([\0\ud800-\udfff])/;
const JAVA_ONLY = /(\xc0\x80|\xed[\xa0-\xbf][\x80-\xbf])/;

/** Whether Java's form of this text is not its UTF-8. */
export function differsInJava(text: string): boolean {
  return DIFFERS.test(text);
}

export function encodeJavaText(text: string): Buffer {
  const parts = text.split(SPLIT).map((part, index) => {
    if (index % 2 === 0) return Buffer.from(part);
    const unit = part.charCodeAt(0);
    return Buffer.from(unit === 0 ? [0xc0, 0x80] : [0xed, 0x80 | ((unit >> 6) & 0x3f), 0x80 | (unit & 0x3f)]);
  });
  return Buffer.concat(parts);
}

/** Decodes UTF-8 or Java's modified UTF-8. Gives undefined for bytes that are neither. */
export function decodeText(bytes: Buffer): string | undefined {
  if (isUtf8(bytes)) return bytes.toString();
  let text = '';
  for (const [index, part] of bytes.toString('latin1').split(JAVA_ONLY).entries()) {
    const piece = Buffer.from(part, 'latin1');
    if (index % 2 === 0 && !isUtf8(piece)) return undefined;
    if (index % 2 === 0) text += piece.toString();
    else
      text += piece.length === 2 ? '\0' : String.fromCharCode(0xd000 | ((piece[1]! & 0x3f) << 6) | (piece[2]! & 0x3f));
  }
  return text;
}
