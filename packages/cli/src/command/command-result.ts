import { HeddleError, messageOf, type WiringProblem } from '@heddle/core';

export const ExitCode = { OK: 0, PROBLEMS: 1, FAILED: 2 } as const;

/** What a command prints, and how it ends. */
export interface CommandResult {
  readonly exitCode: number;
  readonly stdout?: string;
  readonly stderr?: string;
}

/** The result of a command that could not do its work. */
export function failure(error: unknown, json: boolean | undefined): CommandResult {
  const stdout = json ? toJson({ error: { code: codeOf(error), message: messageOf(error) } }) : '';
  return { exitCode: ExitCode.FAILED, stdout, stderr: toText(formatError(error)) };
}

export function toJson(data: unknown): string {
  return `${JSON.stringify(data, undefined, 2)}\n`;
}

/** Joins paragraphs for a terminal. Control characters become spaces, so that a name cannot carry an escape sequence. */
export function toText(paragraphs: readonly string[]): string {
  return paragraphs.length === 0 ? '' : `${paragraphs.join('\n\n').replace(/[^\P{Cc}\n\t]/gu, ' ')}\n`;
}

export function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}

export function formatProblems(problems: readonly WiringProblem[]): string[] {
  return problems.map(({ code, message }, index) => {
    const number = `${index + 1}) `;
    return `${number}${code}: ${message.replaceAll('\n', `\n${' '.repeat(number.length)}`)}`;
  });
}

export function codeOf(error: unknown): string {
  return error instanceof HeddleError ? error.code : 'COMMAND_FAILED';
}

/** The message, and the stack of an error that is not Heddle's own, which says where to look. */
export function formatError(error: unknown): string[] {
  let origin = error;
  while (origin instanceof HeddleError) origin = origin.cause;
  const stack = origin instanceof Error && codeOf(error) !== 'MISSING_DEPENDENCY' ? origin.stack : undefined;
  const frames = stack?.split('\n').filter((line) => !/^\s+at .*\bnode:/.test(line));
  return [`${codeOf(error)}: ${messageOf(error)}`, ...(frames ? [frames.join('\n')] : [])];
}
