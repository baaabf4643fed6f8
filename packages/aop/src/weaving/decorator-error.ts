import { HeddleError, messageOf } from '@heddle/core';

/** What was thrown while reading the decorator at `where`, as an error that names the place. */
export function decoratorError(error: unknown, where: string): HeddleError {
  const code = error instanceof HeddleError ? error.code : 'INVALID_ADVICE';
  return new HeddleError(code, `${where}: ${messageOf(error)}`, { cause: error });
}

export function throwDecoratorError(error: unknown, where: string): never {
  throw decoratorError(error, where);
}
