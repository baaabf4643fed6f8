import { TOOL_TIMEOUT, Project, subpaths } from './project';

jest.setTimeout(TOOL_TIMEOUT);
const installed = new Project();
beforeAll(() => installed.installTarball(['typescript', '@types/node', 'zod']), TOOL_TIMEOUT);
afterAll(() => installed.remove());

function compile(project: Project, files: string[], options: object) {
  const base = { target: 'ES2022', module: 'node16', strict: true, noEmit: true };
  project.write('tsconfig.json', { compilerOptions: { ...base, ...options }, files });
  return project.run('tsc');
}

it.each([
  ['standard', {}],
  ['legacy', { experimentalDecorators: true, emitDecoratorMetadata: true }],
])('right wiring compiles, and each wrong form does not, with %s decorators', async (_, decorators) => {
  const options = { ...decorators, types: ['node'], skipLibCheck: true };
  expect(await compile(installed.copyOf('types'), ['right.ts', 'wrong.ts'], options)).toBe('');
});

it.each([
  ['node16', { module: 'node16' }],
  ['node10', { module: 'commonjs', moduleResolution: 'node10', ignoreDeprecations: '6.0' }],
])("the declarations compile under %s resolution, without any optional peer's types", async (_, resolution) => {
  const project = installed.copyOf('types');
  const everything = subpaths.map((subpath, index) => `export * as part${index} from '${subpath}';`);
  const unexported = ['// @ts-expect-error', "export * as internal from 'heddle/internal';"];
  project.write('all.ts', [...everything, ...unexported].join('\n'));
  const options = { ...resolution, lib: ['ES2022'], types: ['node'], skipLibCheck: false };
  expect(await compile(project, ['all.ts'], options)).toBe('');
});
