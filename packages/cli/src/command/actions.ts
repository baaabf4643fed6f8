import { existsSync, mkdirSync, realpathSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { type ApplicationContext, HeddleError, type Inspection, messageOf } from '@heddle/core';
import { explain } from '../explain/explain';
import { formatExplanation } from '../explain/format-explanation';
import { type GraphFormat, renderGraph } from '../graph/render-graph';
import { renderReport } from '../report/render-report';
import { type TimedRun, timeRun } from '../timeline/time-run';
import {
  codeOf,
  count,
  ExitCode,
  failure,
  formatError,
  formatProblems,
  type CommandResult,
  toJson,
  toText,
} from './command-result';

/** The arguments and flags that the commands read once the application's module is loaded. */
export interface CommandOptions {
  readonly file: string;
  /** Where the command was typed. The application may change the working directory. */
  readonly directory: string;
  readonly json?: boolean;
  readonly strict?: boolean;
  readonly format?: GraphFormat;
  readonly target?: string;
  readonly run?: boolean;
  readonly output?: string;
}

export type CommandAction = (context: ApplicationContext, options: CommandOptions) => Promise<CommandResult>;

export const check: CommandAction = async (context, { json, strict }) => {
  const { problems, warnings, profiles, beans, inactive } = await context.inspect();
  const ok = problems.length === 0 && !(strict && warnings.length > 0);
  const exitCode = ok ? ExitCode.OK : ExitCode.PROBLEMS;
  if (json) return { exitCode, stdout: toJson({ ok, profiles, beans: beans.length, problems, warnings }) };

  const found = [problems.length > 0 ? count(problems.length, 'problem') : 'No problems'];
  if (warnings.length > 0) found.push(count(warnings.length, 'warning'));
  const setting = [`${inactive.length} inactive`, `profiles: ${profiles.join(', ') || 'none'}`];
  const summary = `${found.join(' and ')} in ${count(beans.length, 'bean')} (${setting.join('; ')}).`;
  return {
    exitCode,
    stdout: toText([...formatProblems(problems), ...warnings.map((warning) => `Warning: ${warning}`), summary]),
  };
};

export const graph: CommandAction = async (context, { json, format }) => {
  const inspection = await context.inspect();
  return withProblems(inspection, renderGraph(inspection, json ? 'json' : format));
};

export const explainTarget: CommandAction = async (context, { json, target = '' }) => {
  const inspection = await context.inspect();
  try {
    const explanations = explain(inspection, target);
    return withProblems(inspection, json ? toJson(explanations) : toText(explanations.map(formatExplanation)));
  } catch (error) {
    // A problem, such as a scanned file that threw, may be why the target is missing.
    const failed = failure(error, json);
    return { ...failed, stderr: `${failed.stderr}${withProblems(inspection, '').stderr ?? ''}` };
  }
};

export const report: CommandAction = async (
  context,
  { file, directory, json, run, output = json ? undefined : 'heddle-report.html' },
) => {
  const planned = await context.inspect();
  const timed = run && planned.problems.length === 0 ? await timeRun(context) : undefined;
  const failed = timed !== undefined && 'error' in timed;
  const inspection = failed ? withFailure(timed) : (timed?.inspection ?? planned);
  const timeline = timed?.timeline;
  const text = json
    ? toJson({ ...inspection, timeline })
    : renderReport(inspection, { title: path.basename(file), timeline });
  if (output !== undefined) write(output, text, file, directory);
  const result = withProblems(inspection, output === undefined ? text : toText([`Wrote ${output}.`]));
  return failed ? { ...result, stderr: toText(formatError(timed.error)) } : result;
};

/** Prints `stdout` even for a faulty application, whose problems go to standard error and set the exit code. */
function withProblems({ problems }: Inspection, stdout: string): CommandResult {
  if (problems.length === 0) return { exitCode: ExitCode.OK, stdout };
  const stderr = toText([
    ...formatProblems(problems),
    `The application has ${count(problems.length, 'problem')} and cannot start.`,
  ]);
  return { exitCode: ExitCode.PROBLEMS, stdout, stderr };
}

/** A bean's own error may quote a configuration value, so the report has only its code. */
function withFailure({ inspection, error }: TimedRun): Inspection {
  const message = 'The run failed. Its error went to the terminal only, since it may hold configuration values.';
  return { ...inspection, problems: [{ code: codeOf(error), message }] };
}

function write(output: string, text: string, module: string, directory: string): void {
  const target = path.resolve(directory, output);
  if (existsSync(target) && realpathSync(target) === realpathSync(path.resolve(directory, module))) {
    throw new HeddleError('INVALID_OPTION', '--output names the module itself, which would be overwritten.');
  }
  try {
    mkdirSync(path.dirname(target), { recursive: true });
    writeFileSync(target, text);
  } catch (error) {
    throw new HeddleError('COMMAND_FAILED', `${output} could not be written: ${messageOf(error)}`);
  }
}
