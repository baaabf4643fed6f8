import { HeddleError, messageOf } from '@heddle/internal';

/** One hook that threw during a shutdown. */
export interface ShutdownFailure {
  /** The bean's name. */
  readonly bean: string;
  /** `event` is a listener for the stopped or closing event. */
  readonly step: 'stop' | 'destroy' | 'event';
  readonly error: unknown;
}

/** Every stop or destroy hook that threw, raised once all the others have run. Its `cause` is the first error. */
export class ShutdownError extends HeddleError {
  override name = 'ShutdownError';

  constructor(readonly failures: readonly ShutdownFailure[]) {
    const count = failures.length === 1 ? '1 hook' : `${failures.length} hooks`;
    const lines = failures.map(
      ({ bean, step, error }, index) => `${index + 1}) ${bean} (${step}): ${messageOf(error)}`,
    );
    super('SHUTDOWN_FAILED', [`${count} failed; the others ran.`, ...lines].join('\n'), { cause: failures[0]?.error });
  }
}

export function throwIfAny(failures: readonly ShutdownFailure[]): void {
  if (failures.length > 0) throw new ShutdownError(failures);
}
