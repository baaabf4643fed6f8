import type * as Winston from 'winston';
import {
  checkOptions,
  checkValue,
  loggableFields,
  maskSecrets,
  messageOf,
  oneOf,
  renameReserved,
  rule,
  type Rules,
} from '@heddle/internal';
import { withFields } from './log-fields';
import type { LogFields, Logger } from './logger';
import { formatText } from './text-format';

/** The least severe kind of line that is written. */
export type LogLevel = keyof Logger;

/** What `createLogger` writes, how and where. An option wins over its environment variable. */
export interface LoggerOptions {
  /** Default: `HEDDLE_LOG_LEVEL`, or else `warn`. */
  readonly level?: LogLevel;
  /** `json` writes one object a line. Default: `HEDDLE_LOG_FORMAT`, or else `text`. */
  readonly format?: 'json' | 'text';
  /** winston transports, in place of stderr. One with a `level` of its own follows that. */
  readonly transports?: readonly object[];
}

type EnvironmentVariables = Readonly<Record<string, string | undefined>>;

const LEVELS = ['error', 'warn', 'info', 'debug'] as const;
const FORMATS = ['text', 'json'] as const;

const RULES: Rules<LoggerOptions> = {
  level: oneOf(...LEVELS),
  format: oneOf(...FORMATS),
  transports: rule(
    'a list of one or more winston transports',
    (list) =>
      Array.isArray(list) &&
      list.length > 0 &&
      list.every((each: Partial<Winston.transport> | null) => typeof each?.log === 'function' && 'on' in each),
  ),
};

/** Holds a line's fields under their own names, for the text format. */
const FIELDS = Symbol('fields');
const reportedVariables = new Set<string>();

/** A winston logger, by default of warnings and errors as text on stderr. A level alone stands for `{ level }`. */
export function createLogger(options: LogLevel | LoggerOptions = {}): Logger {
  if (typeof options === 'string') checkValue('createLogger()', 'level', options, RULES.level);
  else checkOptions('createLogger()', options, RULES);
  return winstonLogger(typeof options === 'string' ? { level: options } : options, process.env);
}

/** The logger of a context that was given none. The context's `env` option wins over the process's environment. */
export function defaultLogger(env: EnvironmentVariables | undefined): Logger {
  return winstonLogger({}, env ?? process.env);
}

function winstonLogger(options: LoggerOptions, env: EnvironmentVariables): Logger {
  const {
    level = choiceOf('HEDDLE_LOG_LEVEL', env, LEVELS) ?? 'warn',
    format = choiceOf('HEDDLE_LOG_FORMAT', env, FORMATS) ?? 'text',
    transports,
  } = options;
  // Loading winston costs as much as all of Heddle, so it waits for the first line. Whoever has transports has loaded it.
  let winston = transports && loadWinston({ level, format, transports });
  const at = (name: LogLevel) => (message: string, fields?: LogFields) => {
    if (!(winston?.isLevelEnabled(name) ?? LEVELS.indexOf(name) <= LEVELS.indexOf(level))) return;
    const loggable = loggableFields(fields);
    (winston ??= loadWinston({ level, format })).log({
      timestamp: new Date().toISOString(),
      level: name,
      message: maskSecrets(String(message)),
      ...renameReserved(loggable, ['timestamp', 'level', 'message']),
      [FIELDS]: loggable,
    });
  };
  return withFields({ error: at('error'), warn: at('warn'), info: at('info'), debug: at('debug') });
}

/** A wrong value is a warning and no error, because a logger is often made only when there is a failure to report. */
function choiceOf<T extends string>(name: string, env: EnvironmentVariables, choices: readonly T[]): T | undefined {
  const text = String(env[name] ?? process.env[name] ?? '').trim();
  if (text === '') return undefined;
  const choice = choices.find((each) => each === text.toLowerCase());
  if (choice === undefined && !reportedVariables.has(name)) {
    reportedVariables.add(name);
    process.emitWarning(`${oneOf(...choices)(text, name).join()}, so it is ignored.`, { code: 'INVALID_OPTION' });
  }
  return choice;
}

function loadWinston({ level, format, transports }: LoggerOptions): Winston.Logger {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded at first use
  const winston = require('winston') as typeof Winston;
  const text = winston.format.printf((line) =>
    formatText(String(line.timestamp), line.level, String(line.message), line[FIELDS] as LogFields),
  );
  const logger = winston.createLogger({
    level,
    format: format === 'json' ? winston.format.json({ deterministic: false }) : text,
    transports: (transports as Winston.transport[]) ?? [new winston.transports.Stream({ stream: process.stderr })],
  });
  // winston passes a transport's error on as an event, which would end the process if nothing listened.
  return logger.on('error', (error) => {
    process.emitWarning(`A log transport failed: ${maskSecrets(messageOf(error))}`, { code: 'LOGGER_FAILED' });
  });
}
