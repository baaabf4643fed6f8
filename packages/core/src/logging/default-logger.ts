import type * as Winston from 'winston';
import { HeddleError, messageOf } from '@heddle/internal';
import { withFields } from './log-fields';
import type { LogFields, Logger } from './logger';

const LEVELS = ['error', 'warn', 'info', 'debug'] as const;

/** The least severe kind of line that is written. */
export type LogLevel = keyof Logger;

/** A winston logger that writes lines of `level` and above to stderr. winston is loaded at the first such line. */
export function createLogger(level: LogLevel = 'warn'): Logger {
  if (!LEVELS.includes(level))
    throw new HeddleError('INVALID_OPTION', `createLogger() takes one of the levels ${LEVELS.join(', ')}.`);
  let winston: Winston.Logger | undefined;
  const at = (name: LogLevel): Logger[LogLevel] =>
    LEVELS.indexOf(name) > LEVELS.indexOf(level)
      ? () => {}
      : (message, fields) => void (winston ??= loadWinston(level)).log({ level: name, message, fields });
  return withFields({ error: at('error'), warn: at('warn'), info: at('info'), debug: at('debug') });
}

function loadWinston(level: LogLevel): Winston.Logger {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loading winston costs as much as all the rest
  const { createLogger, format, transports } = require('winston') as typeof Winston;
  return createLogger({
    level,
    format: format.printf((line) => formatLine(line.level, String(line.message), line.fields as LogFields)),
    transports: [new transports.Stream({ stream: process.stderr })],
  });
}

function formatLine(level: string, message: string, { bean, task, error, ...rest }: LogFields): string {
  const origin = [task, bean].flatMap((part) => (typeof part === 'string' ? `[${part}] ` : [])).join('');
  const data = Object.entries(rest).map(([key, value]) => ` ${key}=${formatValue(value)}`);
  return `${new Date().toISOString()} ${level} ${origin}${message}${data.join('')}${formatError(error)}`;
}

function formatValue(value: unknown): string {
  try {
    return JSON.stringify(value) ?? String(value);
  } catch {
    return messageOf(value);
  }
}

/** Prints stacks only: an error's other properties may hold credentials. */
function formatError(error: unknown): string {
  const chain = new Set<unknown>();
  for (let next = error; next !== undefined && !chain.has(next); next = (next as Error | null)?.cause) chain.add(next);
  return [...chain]
    .map((link, depth) => `\n${depth > 0 ? 'Caused by: ' : ''}${(link as Error | null)?.stack ?? messageOf(link)}`)
    .join('');
}
