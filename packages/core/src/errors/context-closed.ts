import { HeddleError } from '@heddle/internal';

export function contextClosed(attempt: string): HeddleError {
  return new HeddleError('CONTEXT_CLOSED', `Cannot ${attempt}: the context is closing or closed.`);
}
