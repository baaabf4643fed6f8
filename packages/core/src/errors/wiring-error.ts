import { HeddleError } from '@heddle/internal';

/** One fault in an application's wiring. */
export interface WiringProblem {
  /** Names the kind of fault, such as `NO_SUCH_BEAN`. */
  readonly code: string;
  /** One sentence, then further lines that say who is affected and how to mend it. */
  readonly message: string;
}

/** Every fault found while planning, raised before any constructor, factory or hook has run. */
export class WiringError extends HeddleError {
  override name = 'WiringError';

  constructor(readonly problems: readonly WiringProblem[]) {
    super('WIRING_FAILED', format(problems));
  }
}

function format(problems: readonly WiringProblem[]): string {
  const count = problems.length === 1 ? '1 problem' : `${problems.length} problems`;
  const entries = problems.map(({ code, message }, index) => {
    const number = `${index + 1}) `;
    return `${number}${code}: ${message.replaceAll('\n', `\n${' '.repeat(number.length)}`)}`;
  });
  return [`${count} found; no bean was created.`, ...entries].join('\n\n');
}
