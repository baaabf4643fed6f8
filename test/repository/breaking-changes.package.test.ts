import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { TOOL_TIMEOUT, Project, repository } from '../package/project';
import { BREAKING, COMPATIBLE } from './api-changes';

jest.setTimeout(TOOL_TIMEOUT);
const project = new Project();
afterAll(() => project.remove());

const changes = [...BREAKING.map(([change]) => change), ...COMPATIBLE];
const script = (name: string) => `node "${path.join(repository, 'scripts', name)}"`;

/** Writes a built package with one subpath for each change, as it is before or after. */
function build(side: '$1' | '$2') {
  const edit = (text: string) => text.replace(/\[\[(.*?)\|>(.*?)\]\]/g, side);
  const subpaths = [...changes.keys(), ...(side === '$1' ? ['dropped'] : [])];
  const declarations = subpaths.map((name, index) => [`dist/${name}.d.ts`, `${changes[index] ?? ''} export {};`]);
  const files = {
    ...Object.fromEntries(declarations),
    'package.json': JSON.stringify({
      version: '1.0.0',
      bin: { heddle: 'bin.js' },
      exports: Object.fromEntries(subpaths.map((name) => [`./${name}`, `./dist/${name}.js`])),
    }),
    'packages/core/src/a.ts': "new HeddleError('KEPT_CODE'); new HeddleError('[[OLD_CODE|>NEW_CODE]]');",
    'bin.js': `
      const { program, Option } = require(${JSON.stringify(require.resolve('commander'))});
      program.command('[[check|>verify]]');
      program.command('graph').option('[[-s, |>]]--strict').option('--run[[|> <how>]]').option('--[[old|>new]]')
        .addOption(new Option('--format <name>', 'long '.repeat(30)).choices(['dot', '[[svg|>png]]']));
      program.parse();`,
  };
  for (const [file, text] of Object.entries<string>(files)) {
    fs.mkdirSync(path.dirname(path.join(project.folder, file)), { recursive: true });
    project.write(file, edit(text));
  }
  // A change that does not compile would pass or fail for the wrong reason.
  const program = ts.createProgram(
    declarations.map(([file]) => path.join(project.folder, file!)),
    { strict: true, lib: ['lib.es2023.d.ts', 'lib.esnext.disposable.d.ts'], types: [], skipDefaultLibCheck: true },
  );
  expect(ts.getPreEmitDiagnostics(program).map(({ file, messageText }) => [file?.text, messageText])).toEqual([]);
}

async function breaks(command: string): Promise<string[]> {
  const { stdout, stderr } = await project.attempt(`${script('check.mjs')} ${command}`);
  expect(stderr).toBe('');
  return stdout.match(/(?<=^Breaks 1\.0\.0: ).*/gm) ?? [];
}

let unchanged: string[];
let found: string[];
beforeAll(async () => {
  build('$1');
  await project.run(script('record-release.mjs'));
  unchanged = await breaks('api');
  build('$2');
  found = await breaks('api --update');
}, TOOL_TIMEOUT);

function reportsOn(change: string): string[] {
  const prefix = `heddle/${changes.indexOf(change)}: `;
  return found.filter((line) => line.startsWith(prefix)).map((line) => line.slice(prefix.length));
}

it('finds nothing in the build that was recorded', () => expect(unchanged).toEqual([]));

it.each(BREAKING)('refuses %s', (change, report) => expect(reportsOn(change)).toContain(report));

it.each(COMPATIBLE)('accepts %s', (change) => expect(reportsOn(change)).toEqual([]));

it('refuses the loss of a subpath, an error code, a command, a flag or a choice', () => {
  expect(found.filter((line) => !/^heddle\/\d/.test(line))).toEqual([
    'heddle/dropped is gone',
    'nothing raises the error code OLD_CODE',
    ...['check', 'check -h', 'check --help', 'graph -s', 'graph --run', 'graph --old', 'graph --format svg'].map(
      (usage) => `\`heddle ${usage}\` is gone`,
    ),
  ]);
});

it('lets neither new reports nor a new record hide a break', async () => {
  expect(await project.attempt(script('record-release.mjs'))).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('the record of a release never changes'),
  });
  expect(await breaks('api')).toEqual(found);
});
