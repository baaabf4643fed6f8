import fc from 'fast-check';
import { decodeText, encodeJavaText } from '../src/mapping/java-text';
import { encodeFrame, type StompFrame } from '../src/stomp/frame';
import { FrameDecoder } from '../src/stomp/frame-decoder';

const RUNS = { seed: 61613, numRuns: 500 };

const awkward = fc.constantFrom(':', '\n', '\r', '\r\n', '\\', '\\n', '\\c', '\0', ' ', 'é', '🧵', '\n\n\0SEND\n');
const text = fc.string({ unit: fc.oneof(awkward, fc.string({ unit: 'binary', maxLength: 2 })), maxLength: 8 });
const frame = fc.record({
  command: fc.constantFrom('MESSAGE', 'RECEIPT', 'ERROR'),
  headers: fc.dictionary(text, text, { maxKeys: 5 }),
  body: fc.uint8Array({ maxLength: 40 }),
  counted: fc.boolean(),
  beats: fc.constantFrom('', '\n', '\r\n', '\n\n\n'),
});
const cuts = fc.array(fc.integer({ min: 1, max: 30 }), { minLength: 1, maxLength: 6 });

function decode(stream: Buffer | string, sizes = [Infinity], limits = { head: 10_000, body: 10_000 }) {
  const bytes = Buffer.from(stream);
  const frames: StompFrame[] = [];
  const decoder = new FrameDecoder(limits, (decoded) => frames.push(decoded));
  for (let offset = 0, turn = 0; offset < bytes.length; turn++) {
    decoder.push(bytes.subarray(offset, (offset += sizes[turn % sizes.length]!)));
  }
  return frames.map(({ command, headers, body, oversized }) => ({
    command,
    headers: Object.fromEntries(headers),
    body: body.toString('latin1'),
    oversized,
  }));
}

describe('frames', () => {
  test('are written as the specification says', () => {
    const written = encodeFrame('SEND', { 'a:b': 'c:d\ne\r\\', none: undefined, empty: '' }, Buffer.from('é'));
    expect(written.toString()).toBe('SEND\na\\cb:c\\cd\\ne\\r\\\\\nempty:\n\né\0');
  });

  test('with a NUL in the body cannot be written without a length', () => {
    expect(() => encodeFrame('SEND', {}, Buffer.from('a\0b'))).toThrow(RangeError);
  });

  test('are read with CRLF, the first of a repeated header, and unknown escapes kept', () => {
    expect(decode('MESSAGE\r\na:1\r\na:2\r\nb:x:y\\t\r\n\r\nhi\0\n')).toEqual([
      { command: 'MESSAGE', headers: { a: '1', b: 'x:y\\t' }, body: 'hi', oversized: false },
    ]);
  });

  test.each(['-1', 'many', '', '2'])('are read to their end despite a content-length of "%s"', (length) => {
    const frames = decode(`MESSAGE\ncontent-length:${length}\n\nhello\0RECEIPT\n\n\0`);
    expect(frames.map(({ body }) => body)).toEqual(['hello', '']);
  });

  test('over the body limit lose their body, and the next one is read', () => {
    const frames = decode('MESSAGE\n\n12345\0MESSAGE\n\n1234\0', [2], { head: 100, body: 4 });
    expect(frames).toMatchObject([
      { body: '', oversized: true },
      { body: '1234', oversized: false },
    ]);
  });

  test('over the header limit are refused before their line ends, and heartbeats do not count', () => {
    const limits = { head: 20, body: 4 };
    expect(() => decode(`MESSAGE\na:${'b'.repeat(20)}`, [3], limits)).toThrow('over 20 bytes of headers');
    expect(decode(`${'\n'.repeat(100)}RECEIPT\n\n\0`, [3], limits)).toHaveLength(1);
  });

  test('come back unchanged, with no header added, however the stream is cut', () => {
    const property = fc.property(fc.array(frame, { maxLength: 4 }), cuts, (frames, sizes) => {
      const expected = frames.map(({ command, headers, body, counted }) => ({
        command,
        headers: counted || body.includes(0) ? { ...headers, 'content-length': `${body.length}` } : { ...headers },
        body: Buffer.from(body).toString('latin1'),
        oversized: false,
      }));
      const stream = frames.flatMap(({ command, body, beats }, index) => [
        encodeFrame(command, expected[index]!.headers, body),
        Buffer.from(beats),
      ]);
      expect(decode(Buffer.concat(stream), sizes)).toEqual(expected);
    });
    fc.assert(property, RUNS);
  });

  test('that are damaged give the same frames or a SyntaxError, however the stream is cut', () => {
    const pieces = fc.constantFrom('MESSAGE\n', 'content-length:', '3', '99', '\n', '\n\n', '\0', 'a:b\n');
    const noise = fc.oneof(pieces, awkward).map((piece) => Buffer.from(piece));
    const stream = fc.array(fc.oneof({ arbitrary: noise, weight: 6 }, { arbitrary: fc.uint8Array(), weight: 1 }), {
      maxLength: 40,
      size: 'max',
    });
    const outcome = (bytes: Buffer, sizes?: number[]) => {
      try {
        return decode(bytes, sizes, { head: 60, body: 12 });
      } catch (error) {
        if (error instanceof SyntaxError) return 'refused';
        throw error;
      }
    };
    const property = fc.property(stream, cuts, (parts, sizes) => {
      const bytes = Buffer.concat([Buffer.from('MESSAGE\n'), ...parts]);
      expect(outcome(bytes, sizes)).toEqual(outcome(bytes));
    });
    fc.assert(property, { ...RUNS, numRuns: 2000 });
  });
});

describe("text in Java's form", () => {
  test('has two bytes for NUL and six for a surrogate pair', () => {
    expect(encodeJavaText('a\0é\u{10400}').toString('hex')).toBe('61c080c3a9eda081edb080');
  });

  test('is read back unchanged, and so is UTF-8', () => {
    const property = fc.property(text, (value) => {
      expect(encodeJavaText(value).includes(0)).toBe(false);
      expect([decodeText(encodeJavaText(value)), decodeText(Buffer.from(value))]).toEqual([value, value]);
    });
    fc.assert(property, RUNS);
  });

  test('is not made up from other bytes', () => {
    expect(decodeText(Buffer.from([0x61, 0xff, 0xc0, 0x80]))).toBeUndefined();
  });
});
