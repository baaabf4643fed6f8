import { HeddleError, messageOf } from '@heddle/core';
import { ProviderError, redact } from '@heddle/messaging';
import { DatabaseSchemaError } from '../schema/database-schema';
import { isStatementError, sqlStateOf } from '../sql/driver';

export function connectFailure(error: unknown): ProviderError {
  if (error instanceof DatabaseSchemaError) return new ProviderError(error.code, error.message, { cause: error.cause });
  const code = sqlStateOf(error)?.startsWith('28') ? 'AUTHENTICATION_FAILED' : 'CONNECTION_FAILED';
  return new ProviderError(code, `Cannot connect to PostgreSQL: ${redact(messageOf(error))}.`);
}

export function connectionLost(cause: unknown): ProviderError {
  if (cause instanceof ProviderError) return cause;
  return new ProviderError('CONNECTION_LOST', `The connection to PostgreSQL was lost: ${messageOf(cause)}.`, { cause });
}

/** The error for a failed operation of the provider: `code` if the server refused it, or else `CONNECTION_LOST`. */
export function operationFailure(code: string, action: string, cause: unknown): HeddleError {
  if (cause instanceof HeddleError && cause.code !== 'COMMIT_OUTCOME_UNKNOWN') return cause;
  if (!isStatementError(cause)) return connectionLost(cause);
  return new ProviderError(code, `PostgreSQL refused to ${action}: ${messageOf(cause)}.`, { cause });
}

export function closed(what: string): ProviderError {
  return new ProviderError('CLOSED', `The ${what} is closed.`);
}
