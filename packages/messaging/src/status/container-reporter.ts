import { createLogger, type LogFields, type Logger } from '@heddle/core';
import { adaptLogger, ignore, isThenable } from '@heddle/internal';
import type { Message } from '../provider/message';
import { ProviderError } from '../provider/provider-error';

/** The container options that say where errors go, and under which name. */
interface ReportingOptions {
  readonly id?: string;
  readonly logger?: Logger;
  readonly exceptionListener?: (error: ProviderError) => unknown;
  readonly errorHandler?: (error: unknown, message?: Message) => unknown;
}

/** Takes a container's errors to the user's handlers or to the log. Nothing here throws, whatever those do. */
export class ContainerReporter {
  beanName: string | undefined;
  beanLogger: Logger | undefined;
  readonly #ownLogger: Logger | undefined;

  constructor(private readonly options: ReportingOptions) {
    this.#ownLogger = options.logger && adaptLogger(options.logger);
  }

  get id(): string | undefined {
    return this.options.id ?? this.beanName;
  }

  /** The container, as the subject of a sentence. */
  get subject(): string {
    return this.id === undefined ? 'Listener container' : `Listener "${this.id}"`;
  }

  get logger(): Logger {
    return this.#ownLogger ?? (this.beanLogger ??= createLogger());
  }

  /** Reports a failure to the handlers, or logs it as a warning if none takes it. */
  failure(what: string, error: unknown, message?: Message): void {
    const toldListener = this.toExceptionListener(error);
    const toldHandler = this.toErrorHandler(error, message);
    if (!toldListener && !toldHandler) this.log('warn', what, { error, ...(message && logFieldsOf(message)) });
  }

  toExceptionListener(error: unknown): boolean {
    const { exceptionListener } = this.options;
    if (!exceptionListener || !(error instanceof ProviderError)) return false;
    this.#call('exceptionListener', () => exceptionListener(error));
    return true;
  }

  toErrorHandler(error: unknown, message?: Message): boolean {
    const { errorHandler } = this.options;
    if (errorHandler) this.#call('errorHandler', () => errorHandler(error, message));
    return errorHandler !== undefined;
  }

  log(level: keyof Logger, what: string, fields?: LogFields): void {
    try {
      this.logger[level](`${this.subject} ${what}`, fields);
    } catch {
      // There is nowhere left to report a logger's own failure.
    }
  }

  /** Handlers are not awaited, so that one may stop the container, and a stuck one holds up no message. */
  #call(name: string, handler: () => unknown): void {
    const failed = (error: unknown): void => this.log('error', `has an ${name} that failed`, { error });
    try {
      const result = handler();
      if (isThenable(result)) result.then(ignore, failed);
    } catch (error) {
      failed(error);
    }
  }
}

export function logFieldsOf({ headers: { messageId } }: Message): LogFields {
  return messageId === undefined ? {} : { messageId };
}
