import type { WiringProblem } from '../../errors/wiring-error';

export type ReportProblem = (problem: WiringProblem) => void;
