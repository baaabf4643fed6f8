#!/usr/bin/env node
import { ignore } from '@heddle/internal';
import { runCommandLine } from './command/command-line';
import { ExitCode } from './command/command-result';

async function main(): Promise<void> {
  // Standard output is for the result alone, so whatever the application prints goes to standard error.
  const printResult = process.stdout.write.bind(process.stdout);
  const printError = process.stderr.write.bind(process.stderr);
  process.stdout.write = printError;
  // A reader such as `head` may close the pipe before the output ends, which is no failure of the command.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', ignore);

  // If the application ends the process early, an exit code of 0 would look like a check that passed.
  const unfinished = (): void => {
    printError(
      'heddle did not finish: the application crashed, ended the process, or waits for something that cannot happen.\n',
    );
    process.exitCode = ExitCode.FAILED;
  };
  process.on('exit', unfinished);

  const { exitCode, stdout = '', stderr = '' } = await runCommandLine(process.argv.slice(2));
  const failure = await new Promise<NodeJS.ErrnoException | null | undefined>((resolve) =>
    printResult(stdout, resolve),
  );
  const lost = failure && failure.code !== 'EPIPE' ? `The result could not be written: ${failure.message}\n` : '';
  await new Promise((resolve) => printError(stderr + lost, resolve));
  process.off('exit', unfinished);
  // The exit is forced, since the application's module may have left timers or sockets open.
  process.exit(lost ? ExitCode.FAILED : exitCode);
}

void main();
