import { Command, CommanderError, Option } from 'commander';
import { GRAPH_FORMATS } from '../graph/render-graph';
import { loadApplication, type LoadOptions } from '../loading/load-application';
import { type CommandAction, check, explainTarget, graph, report, type CommandOptions } from './actions';
import { ExitCode, failure, type CommandResult } from './command-result';

const EPILOGUE = `
<module> is a TypeScript or JavaScript file that exports the context's options, by default or as "options".

Exit codes:
  0  all is well
  1  the application has problems
  2  the command could not do its work: bad arguments, or a module that does not load`;

/** Runs the command that the arguments ask for. It prints nothing, and does not reject. */
export async function runCommandLine(args: readonly string[]): Promise<CommandResult> {
  let result: CommandResult = { exitCode: ExitCode.OK };
  const printed = { stdout: '', stderr: '' };
  const program = new Command('heddle')
    .description('Looks inside a Heddle application. No bean is constructed, except by "report --run".')
    .exitOverride()
    .configureOutput({ writeOut: (text) => (printed.stdout += text), writeErr: (text) => (printed.stderr += text) })
    .showHelpAfterError('Add --help for the usage.')
    .addHelpText('afterAll', EPILOGUE);

  const define = (name: string, description: string, action: CommandAction): Command => {
    const command = program
      .command(name)
      .description(description)
      .argument('<module>', "the file that exports the context's options");
    return withSharedOptions(command).action(async () => {
      const [file = '', target] = command.args;
      result = await perform(action, { ...command.opts<LoadOptions>(), file, target, directory: process.cwd() });
    });
  };
  define('check', 'list every wiring, configuration and pointcut problem', check).option(
    '--strict',
    'fail on warnings too',
  );
  define('graph', 'print the bean graph', graph).addOption(
    new Option('-f, --format <format>', 'the notation').choices(GRAPH_FORMATS).default('mermaid').conflicts('json'),
  );
  define('explain', "explain a bean, or a method's advice", explainTarget).argument(
    '<target>',
    'a bean, class or token, or a method of one, such as OrderService.place',
  );
  define('report', 'write a self-contained HTML report', report)
    .option('--run', 'really start and close the application, and add the timeline')
    .option('-o, --output <file>', 'where to write (default: heddle-report.html; with --json, standard output)');

  try {
    await program.parseAsync(args, { from: 'user' });
    return result;
  } catch (error) {
    return {
      ...printed,
      exitCode: error instanceof CommanderError && error.exitCode === 0 ? ExitCode.OK : ExitCode.FAILED,
    };
  }
}

function withSharedOptions(command: Command): Command {
  const collect = (names: string, earlier: string[] = []): string[] => [
    ...earlier,
    ...names.split(',').flatMap((name) => name.trim() || []),
  ];
  return command
    .option('-p, --profile <names>', "the active profiles, in place of the module's; repeat it or use commas", collect)
    .option('--json', 'print JSON')
    .option('--export <name>', 'the export that has the options')
    .addOption(
      new Option('--tsconfig <file>', 'the settings to compile with (default: the nearest tsconfig.json)').conflicts(
        'compile',
      ),
    )
    .option('--no-compile', 'leave TypeScript to a loader that Node already has, such as tsx');
}

async function perform(action: CommandAction, options: CommandOptions & LoadOptions): Promise<CommandResult> {
  try {
    return await action(await loadApplication(options.file, options), options);
  } catch (error) {
    return failure(error, options.json);
  }
}
