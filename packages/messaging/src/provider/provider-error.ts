import { HeddleError } from '@heddle/core';

/**
 * A failure of a broker or of the connection to it. Its message and cause hold no credentials. The shared codes are
 * `CONNECTION_FAILED`, `AUTHENTICATION_FAILED`, `CONNECTION_LOST`, `CONSUMER_CANCELLED`, `SUBSCRIPTION_IN_USE`,
 * `SEND_FAILED`, `UNROUTABLE`, `COMMIT_FAILED` and `CLOSED` (used after `close()`); a provider may add its own.
 */
export class ProviderError extends HeddleError {
  override name = 'ProviderError';
}
