import { token } from '../beans/keys';

/** What Heddle needs of a logger. A winston or pino logger fits as it is. */
export interface Logger {
  error(message: string, fields?: LogFields): void;
  warn(message: string, fields?: LogFields): void;
  info(message: string, fields?: LogFields): void;
  debug(message: string, fields?: LogFields): void;
}

/** Structured data that goes with a log line. A thrown value goes under `error`. */
export type LogFields = Readonly<Record<string, unknown>>;

/** Injects the context's logger, with the receiving bean's name in the `bean` field of every line. */
export const LOGGER = token<Logger>('logger');
