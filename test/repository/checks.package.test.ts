import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { TOOL_TIMEOUT, Project, repository } from '../package/project';

jest.setTimeout(TOOL_TIMEOUT);
let project: Project;
beforeEach(() => (project = new Project()));
afterEach(() => project.remove());

/** Adds `files` to a small repository and runs one check on it. Gives the lines printed before the verdict. */
async function problems(check: string, files: Record<string, string | object> = {}): Promise<string[]> {
  for (const [file, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(project.folder, file)), { recursive: true });
    project.write(file, content);
  }
  const { code, stdout, stderr } = await project.attempt(`node "${repository}/scripts/check.mjs" ${check}`);
  expect(stderr).toBe('');
  expect(code).toBe(stdout.endsWith('passed\n') ? 0 : 1);
  return stdout.split('\n').slice(0, -2);
}

it('links finds missing files and headings, and passes over code and other sites', async () => {
  const found = await problems('links', {
    'README.md': [
      '[ok](docs/a.md#the-scan-option) [ok](docs) [far](https://example.org/x) `[code](none.md)`',
      '',
      '- [gone](docs/b.md)',
      '- ![picture](x.png) [renamed](docs/a.md#scan)',
    ].join('\n'),
    'docs/a.md': '# The `scan` option\n[up](../README.md) [self](#nothing)',
  });
  expect(found).toEqual([
    'README.md:3: the link docs/b.md leads to no file',
    'README.md:4: the link x.png leads to no file',
    'README.md:4: the link docs/a.md#scan leads to no heading',
    'docs/a.md:2: the link #nothing leads to no heading',
  ]);
});

it('docs compiles each block on its own, and runs those that ask for it', async () => {
  fs.symlinkSync(path.join(repository, 'node_modules'), path.join(project.folder, 'node_modules'), 'junction');
  const block = (info: string, code: string) => `\`\`\`${info}\n${code}\n\`\`\`\n`;
  const page = [
    block('ts', 'const a = 1; process.exit(a);'),
    block('ts', 'console.log(a);'),
    block('text', 'not code'),
    block('ts run', 'await Promise.resolve();'),
    block('ts run', 'process.exitCode = __dirname ? 3 : 0;'),
  ];
  expect(await problems('docs', { 'docs/a.md': page.join('') })).toEqual([
    '4 code blocks to compile, 2 to run',
    "docs/a.md:5: Cannot find name 'a'.",
    'docs/a.md:13: the program exited with 3',
    '',
  ]);
});

it('imports finds cycles, upward and deep imports, and packages that users lack', async () => {
  const found = await problems('imports', {
    'package.json': { exports: { './core': '', './aop': '' }, dependencies: { yaml: '*' } },
    'packages/aop/package.json': { dependencies: { '@heddle/core': '*' } },
    'packages/aop/src/index.ts': "import '@heddle/core';\nimport '@heddle/core/src/a';\nimport '../../core/src/a';",
    'packages/core/src/a.ts': "import type { B } from './b';\nimport '@heddle/aop';",
    'packages/core/src/b.ts': "export * from './a';\nrequire('yaml');\nrequire('zod');\nimport 'node:fs';",
  });
  expect(found).toEqual([
    "packages/aop/src/index.ts:2: @heddle/core/src/a is not a package's index",
    'packages/aop/src/index.ts:3: ../../core/src/a leaves its package',
    'packages/core/src/a.ts:2: @heddle/aop does not point downwards',
    'packages/core/src/b.ts:3: zod is not a dependency of the root package, so users will not have it',
    'import cycle: packages/core/src/a.ts -> packages/core/src/b.ts -> packages/core/src/a.ts',
  ]);
});

it('layers finds cycles between folders at any depth, though no files form one', async () => {
  const found = await problems('layers', {
    'packages/core/src/a/one.ts': "import '../b/deep/one';\nimport '../b/two';",
    'packages/core/src/a/two.ts': '',
    'packages/core/src/b/deep/one.ts': "import '../two';",
    'packages/core/src/b/deep/two.ts': '',
    'packages/core/src/b/one.ts': "export * from './deep/two';",
    'packages/core/src/b/two.ts': "\ntype C = import('../c').C;",
    'packages/core/src/c/index.ts': "import type { A } from '../a/two';",
  });
  expect(found.map((line) => line.replaceAll('packages/core/src/', ''))).toEqual([
    'folder cycle: a/ -> b/ -> c/ -> a/',
    '  a/one.ts:1 imports ../b/deep/one (and 1 more)',
    '  b/two.ts:2 imports ../c',
    '  c/index.ts:1 imports ../a/two',
    'folder cycle: b/*.ts -> b/deep/ -> b/*.ts',
    '  b/one.ts:1 imports ./deep/two',
    '  b/deep/one.ts:1 imports ../two',
  ]);
});

it('layers takes the files at the root as one layer, and the index as above all until it is imported', async () => {
  const layered = {
    'packages/core/src/index.ts': "export * from './a/one';",
    'packages/core/src/a/one.ts': "import '../options';",
    'packages/core/src/options.ts': '',
  };
  const cycle = 'folder cycle: packages/core/src/*.ts -> packages/core/src/a/ -> packages/core/src/*.ts';
  expect(await problems('layers', layered)).toEqual([]);
  expect(await problems('layers', { 'packages/core/src/a/two.ts': "import '..';" })).toContain(cycle);
  const above = { 'packages/core/src/a/two.ts': '', 'packages/core/src/main.ts': "import './a/one';" };
  expect(await problems('layers', above)).toContain(cycle);
});

it('names finds types that share a name, exported or not, and passes over merged declarations', async () => {
  const found = await problems('names', {
    'packages/aop/src/a.ts': 'export class Link {}\nenum Mode {}\nclass Pool {}\ninterface Pool {}\nconst Step = 1;',
    'packages/core/src/a.ts': "type Link = 1;\ntype Step = 1;\ndeclare module 'pg' { interface Pool {} }",
    'packages/core/src/b.ts': 'function f() {\n  interface Link {}\n  return class Mode {};\n}',
  });
  expect(found).toEqual([
    'Link names 3 types: packages/aop/src/a.ts:1, packages/core/src/a.ts:1, packages/core/src/b.ts:2',
    'Mode names 2 types: packages/aop/src/a.ts:2, packages/core/src/b.ts:3',
  ]);
});

it('errors compares the codes in the source with those in the manual', async () => {
  const found = await problems('errors', {
    'packages/core/src/a.ts': [
      "report({ code: 'KNOWN_CODE' }); run('COMMIT'); if (error.code === 'MODULE_NOT_FOUND');",
      "throw new HeddleError(late ? 'CLOSED' : 'NEW_CODE', '');",
    ].join('\n'),
    'docs/errors.md': '| Code | Meaning |\n| --- | --- |\n| `KNOWN_CODE` | |\n| `OLD_CODE` | not `NEW_CODE` |',
  });
  expect(found).toEqual([
    'packages/core/src/a.ts:2: CLOSED is not in docs/errors.md',
    'packages/core/src/a.ts:2: NEW_CODE is not in docs/errors.md',
    'docs/errors.md: nothing raises OLD_CODE',
  ]);
});

it('api pins the surface, with the types behind it, and refuses any and bare exports', async () => {
  const built = (options: string, hidden: string) => ({
    'package.json': { exports: { './core': './dist/core/index.js' } },
    'dist/core/index.d.ts': "export { Pool } from './pool';",
    'dist/core/pool.d.ts': `interface Options { ${options} }
      /** A pool. */ export declare class Pool { private ${hidden}; constructor(options: Options); } export {};`,
  });
  expect(await problems('api --update', built('size: number', 'a'))).toEqual([]);
  expect(await problems('api', built('size: number', 'b'))).toEqual([]);
  expect(await problems('api', { 'dist/core/index.d.ts': "export type { Pool } from './pool';" })).toEqual([
    expect.stringContaining('api/core.txt differs from the build'),
    '+ // Pool is exported as a type only:',
  ]);
  const index = { 'dist/core/index.d.ts': "export { Pool } from './pool'; export declare const bare: 1;" };
  expect(await problems('api', { ...built('size: any', 'a'), ...index })).toEqual([
    'heddle/core: bare has no doc comment',
    'heddle/core: Options exposes any',
    expect.stringContaining('api/core.txt differs from the build'),
    '-     size: number;',
    '+ const bare: 1;',
    '+     size: any;',
  ]);
});

it('eslint refuses a copy of the timer limit or of a waiting helper, outside the internal package', () => {
  const copies = ['2 ** 31 - 1', '2_147_483_647', '0x7fffffff'].map((limit) => `setTimeout(ignore, ${limit});`);
  const lines = [...copies, 'function ignore() {}', 'const settledWithin = () => {};', 'settledWithin(2 ** 20);'];
  const refusedLines = (file: string) => {
    const args = ['node_modules/eslint/bin/eslint.js', '--format', 'json', '--stdin', '--stdin-filename', file];
    const { stdout } = spawnSync(process.execPath, args, {
      cwd: repository,
      input: lines.join('\n'),
      encoding: 'utf8',
    });
    const [{ messages }] = JSON.parse(stdout);
    return messages.map(({ line }: { line: number }) => line);
  };
  expect(refusedLines('packages/core/src/a.js')).toEqual([1, 2, 3, 4, 5]);
  expect(refusedLines('packages/internal/src/a.js')).toEqual([]);
});
