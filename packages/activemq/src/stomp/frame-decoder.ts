import { type StompFrame, unescapeHeader } from './frame';

const NUL = 0;
const LF = 10;
const CR = 13;
const EMPTY = Buffer.alloc(0);
const COMMAND = /^[A-Z]{1,16}$/;

/** The size limits of a frame, in bytes. */
export interface FrameLimits {
  /** For the command and all headers together. */
  readonly head: number;
  readonly body: number;
}

/**
 * Turns a stream of bytes into frames, in linear time and bounded memory however the stream is cut. It is lenient
 * about whatever a message's sender controls, since a message that broke the connection would come back on the next.
 */
export class FrameDecoder {
  #command: string | undefined;
  #headers = new Map<string, string>();
  #inBody = false;
  /** The body bytes that `content-length` says are still to come. After them, the first NUL ends the frame. */
  #remainingLength = 0;
  /** The pieces so far of the current line, or of the body. */
  #pieces: Buffer[] = [];
  /** The bytes so far of the head, or of the body. */
  #size = 0;

  constructor(
    private readonly limits: FrameLimits,
    private readonly onFrame: (frame: StompFrame) => void,
  ) {}

  /** Throws a `SyntaxError` for a stream that is not STOMP; the decoder is then of no further use. */
  push(chunk: Buffer): void {
    for (let offset = 0; offset < chunk.length;) {
      offset = this.#inBody ? this.#readBody(chunk, offset) : this.#readLine(chunk, offset);
    }
  }

  #readLine(chunk: Buffer, start: number): number {
    const lineFeed = chunk.indexOf(LF, start);
    const end = lineFeed < 0 ? chunk.length : lineFeed + 1;
    this.#size += end - start;
    if (this.#size > this.limits.head) throw new SyntaxError(`a frame has over ${this.limits.head} bytes of headers`);
    if (lineFeed >= 0 && this.#pieces.length === 0) {
      this.#takeLine(textOf(chunk, start, lineFeed));
    } else {
      this.#pieces.push(chunk.subarray(start, end));
      if (lineFeed >= 0) {
        const line = Buffer.concat(this.#pieces.splice(0));
        this.#takeLine(textOf(line, 0, line.length - 1));
      }
    }
    return end;
  }

  #takeLine(line: string): void {
    if (this.#command === undefined) {
      // An empty line between frames is a heartbeat.
      if (line === '') this.#size = 0;
      else if (COMMAND.test(line)) this.#command = line;
      else throw new SyntaxError('it sent something other than a STOMP frame');
    } else if (line === '') {
      const length = this.#headers.get('content-length') ?? '';
      this.#remainingLength = /^\d{1,10}$/.test(length) ? Number(length) : 0;
      this.#size = 0;
      this.#inBody = true;
    } else {
      const colon = line.indexOf(':');
      if (colon < 0) return;
      const name = unescapeHeader(line.slice(0, colon));
      if (!this.#headers.has(name)) this.#headers.set(name, unescapeHeader(line.slice(colon + 1)));
    }
  }

  #readBody(chunk: Buffer, start: number): number {
    const counted = Math.min(this.#remainingLength, chunk.length - start);
    this.#remainingLength -= counted;
    const terminator = chunk.indexOf(NUL, start + counted);
    const end = terminator < 0 ? chunk.length : terminator;
    this.#size += end - start;
    if (this.#size > this.limits.body) this.#pieces.length = 0;
    else if (end > start) this.#pieces.push(chunk.subarray(start, end));
    if (terminator < 0) return end;
    this.#finishFrame();
    return end + 1;
  }

  #finishFrame(): void {
    const frame: StompFrame = {
      command: this.#command!,
      headers: this.#headers,
      body: this.#pieces.length > 1 ? Buffer.concat(this.#pieces) : (this.#pieces[0] ?? EMPTY),
      oversized: this.#size > this.limits.body,
    };
    this.#command = undefined;
    this.#headers = new Map();
    this.#inBody = false;
    this.#pieces.length = 0;
    this.#size = 0;
    this.onFrame(frame);
  }
}

function textOf(bytes: Buffer, start: number, lineFeed: number): string {
  return bytes.toString('utf8', start, lineFeed > start && bytes[lineFeed - 1] === CR ? lineFeed - 1 : lineFeed);
}
