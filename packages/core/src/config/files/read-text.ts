import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import { SourceFault } from '../sources/diagnostics';

const MAX_BYTES = 1024 * 1024;
const SAVE_AS_UTF8 = 'save the file as UTF-8';

/** The file's text, with "\n" line ends and no byte-order mark, or undefined if there is no such file. */
export function readText(file: string, allowsLatin1 = false): string | undefined {
  const bytes = readBytes(file);
  if (!bytes) return undefined;
  // DOS tools end a file with Ctrl-Z, and joining files leaves byte-order marks at the starts of lines.
  const text = decode(bytes, allowsLatin1)
    .replace(/\r\r\n|\r\n?/g, '\n')
    .replace(/^\uFEFF+/gm, '');
  const content = text.endsWith('\x1a') ? text.slice(0, -1) : text;
  const nul = content.indexOf('\0');
  if (nul >= 0) throw new SourceFault(`it holds a NUL character; ${SAVE_AS_UTF8}`, lineAt(content, nul));
  return content;
}

function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split('\n').length;
}

function readBytes(file: string): Buffer | undefined {
  try {
    const stats = fs.statSync(file);
    if (!stats.isFile()) throw new SourceFault('it is not a regular file');
    if (stats.size > MAX_BYTES) throw new SourceFault('it is larger than the limit of 1 MiB');
    return fs.readFileSync(file);
  } catch (error) {
    if (error instanceof SourceFault) throw error;
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT' || code === 'ENOTDIR') return undefined;
    throw new SourceFault(`it cannot be read (${code})`);
  }
}

/** A legacy code page cannot be told from its bytes, so it is refused unless the format prescribes one. */
function decode(bytes: Buffer, allowsLatin1: boolean): string {
  const start = bytes.toString('hex', 0, 4);
  if (/^(fffe0000|0000feff|..000000|000000..)$/.test(start)) throw new SourceFault(`it is UTF-32; ${SAVE_AS_UTF8}`);
  // Without a mark, UTF-16 shows in the zero byte of its first character.
  const littleEndian = /^(fffe|..00)/.test(start);
  if (littleEndian || /^(feff|00)/.test(start)) {
    try {
      return new TextDecoder('utf-16le', { fatal: true }).decode(littleEndian ? bytes : bytes.swap16());
    } catch {
      throw new SourceFault(`it starts as UTF-16 but does not go on so; ${SAVE_AS_UTF8}`);
    }
  }
  if (isUtf8(bytes)) return bytes.toString();
  // Line by line, since a file that several editors have touched may hold both encodings.
  if (allowsLatin1) return bytes.toString('latin1').replace(/[^\r\n]+/g, utf8OrLatin1);
  const lines = bytes.toString('latin1').split(/\r\n?|\n/);
  const line = lines.findIndex((text) => !isUtf8(Buffer.from(text, 'latin1'))) + 1;
  throw new SourceFault(`it is neither UTF-8 nor UTF-16; ${SAVE_AS_UTF8}`, line);
}

function utf8OrLatin1(latin1: string): string {
  const bytes = Buffer.from(latin1, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : latin1;
}
