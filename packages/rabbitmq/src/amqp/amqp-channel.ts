import { ignore } from '@heddle/internal';
import type { ProviderError } from '@heddle/messaging';
import type * as Amqplib from 'amqplib';

/** The error code and text for an operation that fails. The broker's reason is added to `text`. */
export interface AmqpFailure {
  readonly code: string;
  readonly text: string;
}

export const ReplyCode = { NOT_FOUND: 404, RESOURCE_LOCKED: 405, PRECONDITION_FAILED: 406 };

/** The AMQP reply code with which the broker refused an operation, if it did. */
export function replyCodeOf(error: unknown): unknown {
  return (error as { cause?: { code?: unknown } } | undefined)?.cause?.code;
}

/** An AMQP channel whose failures are `ProviderError`s. The broker closes it whenever it refuses anything on it. */
export class AmqpChannel<C extends Amqplib.Channel = Amqplib.Channel> {
  open = true;
  /** Resolves when the channel has closed. If a lost connection closed it, the connection's `ended` is set by then. */
  readonly closed: Promise<void>;
  #refusal: Error | undefined;

  constructor(
    readonly raw: C,
    private readonly explainOnConnection: (failure: AmqpFailure, cause: unknown) => ProviderError,
  ) {
    raw.on('error', (error) => (this.#refusal ??= error));
    this.closed = new Promise((resolve) => {
      raw.on('close', () => {
        this.open = false;
        resolve();
      });
    });
  }

  async call<T>(failure: AmqpFailure, operation: (raw: C) => Promise<T>): Promise<T> {
    try {
      return await operation(this.raw);
    } catch (cause) {
      throw this.explain(failure, cause);
    }
  }

  explain(failure: AmqpFailure, cause: unknown = 'the channel has closed'): ProviderError {
    return this.explainOnConnection(failure, this.#refusal ?? cause);
  }

  /** Never rejects. */
  close(): Promise<void> {
    if (this.open) this.raw.close().catch(ignore);
    this.open = false;
    return this.closed;
  }
}
