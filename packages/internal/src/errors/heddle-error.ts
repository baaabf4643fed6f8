/** The base of every error that Heddle raises. `code` is stable across releases; messages are not. */
export class HeddleError extends Error {
  override name = 'HeddleError';

  constructor(
    /** Names the kind of fault, such as `NO_SUCH_BEAN`. */
    readonly code: string,
    message: string,
    options?: { cause?: unknown },
  ) {
    super(message, options);
  }
}

/** The text of anything that was thrown. Never throws itself. */
export function messageOf(thrown: unknown): string {
  try {
    const { message, errors } = Object(thrown) as { message?: unknown; errors?: unknown };
    if (typeof message === 'string' && message !== '') return message;
    // Node reports a failed connection to a host with several addresses as an AggregateError without a message.
    return Array.isArray(errors) && errors.length > 0 ? errors.map(messageOf).join('; ') : String(thrown);
  } catch {
    return 'a value that has no text form';
  }
}
