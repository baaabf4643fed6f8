import type { Socket } from 'node:net';
import { messageOf } from '@heddle/core';
import { settlesWithin } from '@heddle/internal';
import { type NetworkSettings, ProviderError, redact } from '@heddle/messaging';
import { encodeFrame, MAX_BODY, type StompFrame, type StompHeaders } from './frame';
import { FrameDecoder } from './frame-decoder';
import { StompHeartbeat } from './heartbeat';

/** Turns the broker's reason for refusing a frame into an error, or into undefined if it does no harm. */
export type StompErrorHandler = (reason: string) => Error | undefined;

export const ignoreRefusal: StompErrorHandler = () => undefined;

interface StompRequest {
  readonly resolve: () => void;
  readonly reject: (error: Error) => void;
  readonly onError: StompErrorHandler;
}

const LIMITS = { head: 16 * 2 ** 20, body: MAX_BODY };
const LOGIN = 'login';
const BEAT = Buffer.from('\n');

/** One STOMP connection: frames out, receipts and messages in. The broker handles frames in the order written. */
export class StompConnection {
  /** Why the connection has ended, once it has. */
  failure: ProviderError | undefined;
  /** Called once, when it ends for whatever reason. */
  onEnd: ((error: ProviderError) => void) | undefined;
  readonly #socket: Socket;
  readonly #settings: NetworkSettings;
  readonly #requests = new Map<string, StompRequest>();
  readonly #subscribers = new Map<string, (message: StompFrame) => void>();
  #heartbeat: StompHeartbeat | undefined;
  #lastId = 0;
  #pendingTcpAck: NodeJS.Immediate | undefined;

  constructor(socket: Socket, settings: NetworkSettings) {
    this.#socket = socket;
    this.#settings = settings;
    const decoder = new FrameDecoder(LIMITS, (frame) => this.#dispatch(frame));
    socket.on('data', (chunk: Buffer) => {
      this.#heartbeat?.reset();
      try {
        decoder.push(chunk);
      } catch (error) {
        this.drop(messageOf(error));
      }
      if (chunk.length > BEAT.length) this.#scheduleTcpAck();
    });
    socket.on('error', (error) => this.drop(messageOf(error).trim()));
    socket.on('close', () => this.drop('the broker closed the connection'));
  }

  /** An id for a subscription, a transaction or a receipt that is new on this connection. */
  nextId(): string {
    return String(++this.#lastId);
  }

  login(headers: StompHeaders, onError: StompErrorHandler): Promise<void> {
    return this.#expect(LOGIN, encodeFrame('CONNECT', headers), onError);
  }

  /** Writes a frame and asks for no receipt. If the broker refuses it, the connection ends. */
  post(command: string, headers: StompHeaders): void {
    this.#write(encodeFrame(command, headers));
  }

  /** Writes a frame at once, and resolves when the broker has dealt with it. */
  request(command: string, headers: StompHeaders, onError: StompErrorHandler, body?: Uint8Array): Promise<void> {
    const receipt = this.nextId();
    return this.#expect(receipt, encodeFrame(command, { ...headers, receipt }, body), onError);
  }

  /** Resolves once the broker has dealt with all that was posted. STOMP has no ping; an empty transaction serves. */
  barrier(): Promise<void> {
    const transaction = this.nextId();
    this.post('BEGIN', { transaction });
    return this.request('COMMIT', { transaction }, ignoreRefusal);
  }

  /** Subscribes under an `id` from `nextId`, and resolves with the broker's receipt. */
  async subscribe(
    id: string,
    headers: StompHeaders,
    onMessage: (message: StompFrame) => void,
    onError: StompErrorHandler,
  ): Promise<void> {
    this.#subscribers.set(id, onMessage);
    await this.request('SUBSCRIBE', { ...headers, id }, (reason) => {
      this.#subscribers.delete(id);
      return onError(reason);
    });
  }

  /** Messages that are on their way are ignored: the broker takes back all that are unacknowledged. */
  async unsubscribe(id: string): Promise<void> {
    if (this.#subscribers.delete(id)) await this.request('UNSUBSCRIBE', { id }, ignoreRefusal);
  }

  /**
   * Waits for a step of closing, and never rejects. After `closeTimeout` it drops the connection, which closes
   * everything on it.
   */
  async awaitClosing(work: Promise<unknown>): Promise<void> {
    const { closeTimeout } = this.#settings;
    if (!(await settlesWithin(work, closeTimeout))) this.drop(`the broker did not answer within ${closeTimeout} ms`);
  }

  async close(): Promise<void> {
    await this.awaitClosing(this.request('DISCONNECT', {}, ignoreRefusal));
    this.#end(new ProviderError('CLOSED', 'The connection is closed.'));
  }

  drop(reason: string): void {
    // A failed login is reported by connectToAny, which puts the host before the bare reason.
    if (!this.#heartbeat) this.#end(new ProviderError('CONNECTION_FAILED', reason));
    else this.#end(new ProviderError('CONNECTION_LOST', `The connection to ActiveMQ was lost: ${reason}.`));
  }

  #expect(receipt: string, frame: Buffer, onError: StompErrorHandler): Promise<void> {
    if (this.failure) return Promise.reject(this.failure);
    this.#write(frame);
    return new Promise((resolve, reject) => this.#requests.set(receipt, { resolve, reject, onError }));
  }

  /** Corks the socket, so that all frames of one tick leave in one system call. */
  #write(bytes: Buffer): void {
    if (this.failure) return;
    if (this.#socket.writableCorked === 0) {
      clearImmediate(this.#pendingTcpAck);
      this.#pendingTcpAck = undefined;
      this.#socket.cork();
      process.nextTick(() => this.#socket.uncork());
    }
    this.#socket.write(bytes);
  }

  /**
   * The broker leaves Nagle's algorithm on, so its next frame waits until TCP has acknowledged the last, which takes
   * 40 ms unless data goes the other way. If nothing else is written in this turn, a heartbeat is.
   */
  #scheduleTcpAck(): void {
    this.#pendingTcpAck ??= setImmediate(() => this.#write(BEAT));
  }

  #dispatch(frame: StompFrame): void {
    const { command, headers } = frame;
    if (this.failure) return;
    if (command === 'MESSAGE') this.#subscribers.get(headers.get('subscription') ?? '')?.(frame);
    else if (command === 'RECEIPT') this.#takeRequest(headers.get('receipt-id'))?.resolve();
    else if (command === 'ERROR') this.#refused(frame);
    else if (command === 'CONNECTED' && !this.#heartbeat) this.#connected(frame);
    else this.drop(`it sent an unexpected ${command} frame`);
  }

  #connected({ headers }: StompFrame): void {
    if (headers.get('version') !== '1.2') return this.drop('it does not speak STOMP 1.2');
    this.#heartbeat = new StompHeartbeat(this.#settings.heartbeat, headers.get('heart-beat'), {
      beat: () => this.#write(BEAT),
      silent: (ms) => this.drop(`no heartbeat came for ${ms} ms`),
    });
    this.#takeRequest(LOGIN)?.resolve();
  }

  #refused({ headers, body }: StompFrame): void {
    const text = headers.get('message') ?? body.toString('utf8', 0, 500).split('\n')[0]!;
    const reason = redact(text, [this.#settings.password])
      .replace(/\bUser .+? is not /, 'the user is not ')
      .replace(/\.?\s*$/, '');
    const request = this.#takeRequest(headers.get('receipt-id') ?? LOGIN);
    if (!request) return this.drop(`the broker reported an error (${reason})`);
    const error = request.onError(reason);
    if (error) request.reject(error);
    else request.resolve();
  }

  #takeRequest(receipt = ''): StompRequest | undefined {
    const request = this.#requests.get(receipt);
    this.#requests.delete(receipt);
    return request;
  }

  #end(error: ProviderError): void {
    if (this.failure) return;
    this.failure = error;
    this.#heartbeat?.stop();
    this.#socket.destroy();
    for (const request of this.#requests.values()) request.reject(error);
    this.#requests.clear();
    this.#subscribers.clear();
    this.onEnd?.(error);
  }
}
