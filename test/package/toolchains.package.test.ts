import fs from 'node:fs';
import path from 'node:path';
import { TOOL_TIMEOUT, Project, SHOP_OUTPUT } from './project';

jest.setTimeout(TOOL_TIMEOUT);
const installed = new Project();
const TOOLS = ['typescript', 'ts-node', 'tsx', 'esbuild', 'jest', 'ts-jest', '@types/node', '@types/jest'];
beforeAll(() => installed.installTarball(TOOLS), TOOL_TIMEOUT);
afterAll(() => installed.remove());

const STANDARD = {};
const LEGACY = { experimentalDecorators: true, emitDecoratorMetadata: true };

function shop(options: object): Project {
  const project = installed.copyOf('shop');
  const base = { target: 'ES2022', module: 'node16', strict: true, skipLibCheck: true, types: ['node', 'jest'] };
  const output = { rootDir: 'src', outDir: 'out', declaration: true, sourceMap: true };
  project.write('tsconfig.json', { compilerOptions: { ...base, ...output, ...options }, include: ['src'] });
  return project;
}

/** The same source with what ES modules need: extensions on imports, and no `__dirname`. */
function asEsModules(project: Project): Project {
  project.write('package.json', { type: 'module' });
  for (const name of fs.readdirSync(path.join(project.folder, 'src'), { recursive: true, encoding: 'utf8' })) {
    if (!name.endsWith('.ts')) continue;
    const source = fs.readFileSync(path.join(project.folder, 'src', name), 'utf8');
    const changed = source
      .replace(/from '(\.[^']*)'/g, "from '$1.js'")
      .replace('__dirname', "new URL('.', import.meta.url)")
      .replace('void runShop', 'await runShop');
    project.write(`src/${name}`, changed);
  }
  return project;
}

describe('the shop, installed from the tarball, runs under', () => {
  it('ts-node with legacy decorators and metadata', async () => {
    expect(await shop(LEGACY).run('ts-node src/main.ts')).toBe(SHOP_OUTPUT);
  });

  it('tsc with standard decorators', async () => {
    expect(await shop(STANDARD).run('tsc && node out/main.js')).toBe(SHOP_OUTPUT);
  });

  it.each([
    ['standard', STANDARD],
    ['legacy', LEGACY],
  ])('tsx with %s decorators', async (_, decorators) => {
    expect(await shop(decorators).run('tsx src/main.ts')).toBe(SHOP_OUTPUT);
  });

  it.each([
    ['standard', STANDARD],
    ['legacy', LEGACY],
  ])('a minified esbuild bundle with %s decorators, away from node_modules', async (_, decorators) => {
    const project = shop(decorators);
    const deployed = new Project();
    try {
      const bundle = path.join(deployed.folder, 'shop.js');
      await project.run(
        `esbuild src/listed.ts --bundle --minify --platform=node --target=node20 --outfile="${bundle}"`,
      );
      fs.cpSync(path.join(project.folder, 'config'), path.join(deployed.folder, 'config'), { recursive: true });
      expect(await deployed.run('node shop.js')).toBe(SHOP_OUTPUT);
    } finally {
      deployed.remove();
    }
  });

  it('default jest with ts-jest', async () => {
    const project = shop({ ...LEGACY, module: 'commonjs' });
    project.write('jest.config.js', "module.exports = { preset: 'ts-jest' };");
    expect(await project.run('jest --no-cache src/shop.test.ts')).toBe(SHOP_OUTPUT);
  });

  it('an ESM project compiled by tsc', async () => {
    expect(await asEsModules(shop(LEGACY)).run('tsc && node out/main.js')).toBe(SHOP_OUTPUT);
  });

  it('an ESM project under tsx', async () => {
    expect(await asEsModules(shop(STANDARD)).run('tsx src/main.ts')).toBe(SHOP_OUTPUT);
  });

  it('plain JavaScript with no decorator syntax', async () => {
    expect(await installed.copyOf('plain-shop').run('node main.js')).toBe(SHOP_OUTPUT);
  });
});

describe('a class that names no dependencies', () => {
  it('is wired by its types where metadata is emitted', async () => {
    const output = await shop(LEGACY).run('ts-node src/by-type.ts');
    expect(output).toBe('Alarm { clock: Clock {}, spare: Clock {}, hour: 7 }\n');
  });

  it('is told to list them under tsx', async () => {
    const output = await shop(LEGACY).run('tsx src/by-type.ts');
    expect(output).toMatch(/no bean was created.*tsx.*inject/s);
  });
});
