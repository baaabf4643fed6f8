import { types } from 'node:util';
import { adaptLogger, maskSecrets, messageOf } from '@heddle/internal';
import type { LogFields, Logger } from './logger';

const ambientSources: (() => LogFields | undefined)[] = [];

/**
 * Adds fields that depend on where a line is written from, such as the running task, to every line of every Heddle
 * logger in the process. `source` is called once per line.
 */
export function addLogFields(source: () => LogFields | undefined): void {
  if (!ambientSources.includes(source)) ambientSources.push(source);
}

/** A logger that adds `fixed` and the ambient fields to each line. It never throws, as that could end a shutdown. */
export function withFields(target: Logger, fixed: LogFields = {}): Logger {
  const logger = adaptLogger(target);
  const at = (level: keyof Logger) => (message: string, fields?: LogFields) => {
    try {
      // `logger.error('Failed', error)` is winston's idiom, and an error has no enumerable fields to copy.
      const given = types.isNativeError(fields) ? { error: fields } : fields;
      logger[level](message, Object.assign({}, fixed, ...ambientSources.map((source) => source()), given) as LogFields);
    } catch (error) {
      const warning = maskSecrets(`The logger threw (${messageOf(error)}) on the line: ${message}`);
      process.emitWarning(warning, { code: 'LOGGER_FAILED' });
    }
  };
  return { error: at('error'), warn: at('warn'), info: at('info'), debug: at('debug') };
}
