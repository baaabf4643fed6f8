import fs from 'node:fs';
import path from 'node:path';
import { manifest, TOOL_TIMEOUT, Project, repository, subpaths } from './project';

jest.setTimeout(TOOL_TIMEOUT);
const project = new Project();
let tarball: string;
beforeAll(async () => void (tarball = await project.installTarball()), TOOL_TIMEOUT);
afterAll(() => project.remove());

const tool = (name: string) => `"${path.join(repository, 'node_modules/.bin', name)}"`;

it('passes publint', async () => {
  expect(await project.attempt(`${tool('publint')} run --strict "${tarball}"`)).toMatchObject({ code: 0 });
});

it('passes attw', async () => {
  expect(await project.attempt(`${tool('attw')} --no-definitely-typed "${tarball}"`)).toMatchObject({ code: 0 });
});

it('holds only the build, in which no import names a workspace', () => {
  const folder = path.join(project.folder, 'node_modules/heddle');
  const files = fs.readdirSync(folder, { recursive: true, encoding: 'utf8' });
  expect(files.filter((file) => !/^(dist|node_modules|package\.json|README\.md|LICENSE)/.test(file))).toEqual([]);
  const code = files.filter((file) => /^dist.*\.[jt]s$/.test(file));
  expect(code.length).toBeGreaterThan(0);
  expect(code.filter((file) => /["']@heddle\//.test(fs.readFileSync(path.join(folder, file), 'utf8')))).toEqual([]);
});

it.each(subpaths)('gives ES modules and CommonJS the same exports of %s', async (subpath) => {
  const output = await project.evaluate(`
    const required = require('${subpath}');
    import('${subpath}').then((imported) => {
      const names = Object.keys(required);
      console.log(JSON.stringify({ names, differing: names.filter((name) => imported[name] !== required[name]) }));
    });`);
  expect(JSON.parse(output)).toEqual({ names: expect.arrayContaining([expect.any(String)]), differing: [] });
});

it.each(['heddle/internal', 'heddle/dist/internal/index.js'])('lets nobody import %s', async (specifier) => {
  const output = await project.evaluate(`
    const attempts = [async () => require('${specifier}'), () => import('${specifier}')];
    for (const attempt of attempts) attempt().then(() => console.log('loaded'), (error) => console.log(error.code));`);
  expect(output).toBe('ERR_PACKAGE_PATH_NOT_EXPORTED\n'.repeat(2));
});

it('ships the internal package once, so that every subpath raises the same HeddleError', async () => {
  const output = await project.evaluate(`
    const { ApplicationContext, HeddleError } = require('heddle/core');
    for (const type of [ApplicationContext, require('heddle/aop').TaskExecutor, require('heddle/messaging').InMemoryBroker]) {
      try { new type({ unheardOf: 1 }); } catch (error) { console.log(error instanceof HeddleError, error.code); }
    }`);
  expect(output).toBe('true INVALID_OPTION\n'.repeat(3));
});

it('loads a parser or the glob library only for an application that uses it', async () => {
  const loadedBy = async (options: string) => {
    const files = await project.evaluate(`
      const { ApplicationContext, value } = require('heddle/core');
      const context = new ApplicationContext(${options});
      context.registerBean({ name: 'bean', inject: [value('a', { default: 1 })], factory: (a) => ({ a }) });
      context.refresh().then(() => console.log(Object.keys(require.cache).join()));`);
    return ['momoa', 'yaml', 'dotenv', 'tinyglobby'].filter((name) => files.includes(`${path.sep}${name}${path.sep}`));
  };
  project.write('app.yaml', 'a: 2');
  project.write('empty.js', '');
  expect(await loadedBy('{}')).toEqual([]);
  expect(await loadedBy("{ configFiles: ['app.yaml'] }")).toEqual(['yaml']);
  expect(await loadedBy("{ scan: { directory: '.', patterns: 'empty.js' } }")).toEqual(['tinyglobby']);
});

describe('optional peers', () => {
  it('are not installed with the package', () => {
    const isInstalled = (name: string) => fs.existsSync(path.join(project.folder, 'node_modules', name));
    expect(Object.keys(manifest.peerDependencies).filter(isInstalled)).toEqual([]);
  });

  it.each([
    [
      'amqplib',
      "new (require('heddle/rabbitmq').RabbitMqConnectionFactory)({ url: 'amqp://127.0.0.1:1' }).createConnection()",
    ],
    [
      'pg',
      "new (require('heddle/postgres').PostgresConnectionFactory)({ url: 'postgres://127.0.0.1:1' }).createConnection()",
    ],
  ])('%s is asked for by name when it is needed', async (peer, use) => {
    const output = await project.evaluate(`(async () => ${use})().catch((e) => console.log(e.code, e.message));`);
    expect(output).toMatch(new RegExp(`^MISSING_DEPENDENCY .*npm install ${peer}`, 's'));
  });
});
