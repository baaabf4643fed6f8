import { messageOf } from '@heddle/internal';
import type { LogFields } from './logger';

/** One line for people to read, followed by the stacks of its error and of that error's causes. */
export function formatText(timestamp: string, level: string, message: string, fields: LogFields): string {
  const { bean, task, error, ...rest } = fields;
  const origin = [task, bean].flatMap((part) => (typeof part === 'string' ? `[${part}] ` : [])).join('');
  const data = Object.entries(rest).map(([key, value]) => ` ${key}=${formatValue(value)}`);
  return `${timestamp} ${level} ${origin}${message}${data.join('')}${formatThrown(error, '')}`;
}

function formatValue(value: unknown): string {
  try {
    return JSON.stringify(value) ?? String(value);
  } catch {
    return messageOf(value);
  }
}

/** `thrown` comes from `loggableFields`, so its chain of causes ends. */
function formatThrown(thrown: unknown, label: string): string {
  if (thrown === undefined) return '';
  if (!(thrown instanceof Error)) return `\n${label}${typeof thrown === 'string' ? thrown : formatValue(thrown)}`;
  const { message, stack = message, cause, errors = [] } = thrown as Error & { errors?: unknown[] };
  // A stack does not show a message that was set after the error was made.
  const text = stack.includes(message) || errors.length > 0 ? stack : `${message}\n${stack}`;
  const causes = [...errors, cause].map((each) => formatThrown(each, 'Caused by: '));
  return `\n${label}${text}${causes.join('')}`;
}
