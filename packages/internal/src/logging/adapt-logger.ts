import { type FieldRecord, loggableFields, renameReserved } from './loggable-fields';
import { maskSecrets } from './mask-secrets';

type LogMethodName = 'error' | 'warn' | 'info' | 'debug';

/** The shape of core's `Logger`, which this package cannot import. */
export type LogMethods = Record<LogMethodName, (message: string, fields?: FieldRecord) => void>;

/** winston's and pino's loggers, as far as they are used here. */
interface LibraryLogger extends Record<LogMethodName, (...args: unknown[]) => void> {
  readonly log?: (line: object) => void;
  readonly isLevelEnabled?: (level: string) => boolean;
  readonly transports?: unknown;
  readonly add?: unknown;
  readonly child?: unknown;
  readonly bindings?: unknown;
}

type LineWriter = (logger: LibraryLogger, level: LogMethodName, message: string, fields: FieldRecord) => void;

/**
 * Makes a winston or pino logger, or a child of one, write the message, stack, cause and fields of a line without
 * credentials. Any other logger is returned as it is, and gets the `Error` itself.
 */
export function adaptLogger(logger: LogMethods): LogMethods {
  const library = logger as LibraryLogger;
  const write = writerFor(library);
  if (!write) return logger;
  const at = (level: LogMethodName) => (message: string, fields?: FieldRecord) => {
    if (library.isLevelEnabled?.(level) === false) return;
    write(library, level, maskSecrets(String(message)), loggableFields(fields));
  };
  return { error: at('error'), warn: at('warn'), info: at('info'), debug: at('debug') };
}

/** Knows each library by its public methods, so that any copy or version of it will do. */
function writerFor({ log, add, transports, child, bindings }: LibraryLogger): LineWriter | undefined {
  if (typeof log === 'function' && typeof add === 'function' && transports) return writeToWinston;
  return typeof child === 'function' && typeof bindings === 'function' ? writeToPino : undefined;
}

const writeToWinston: LineWriter = (logger, level, message, fields) => {
  const meta = renameReserved(fields, ['level', 'message']);
  // After a message with "%d" or the like, winston takes the fields for printf arguments and leaves them out.
  if (message.includes('%')) logger.log!({ ...meta, level, message });
  else logger[level](message, meta);
};

const writeToPino: LineWriter = (logger, level, message, fields) => {
  logger[level](renameReserved(fields, ['level', 'time', 'msg']), message);
};
