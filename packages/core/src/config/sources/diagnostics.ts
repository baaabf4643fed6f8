import type { WiringProblem } from '../../errors/wiring-error';

export type ReportProblem = (problem: WiringProblem) => void;

/** Where the faults of a configuration go. No message may hold a value, since any value may be a secret. */
export interface ConfigDiagnostics {
  readonly report: ReportProblem;
  readonly warn: (message: string) => void;
}

/** Why a source cannot be used. The message never holds any of the source's values. */
export class SourceFault extends Error {
  constructor(
    reason: string,
    readonly line?: number,
  ) {
    super(reason);
  }
}
