import { execFile } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { buildSync } from 'esbuild';

const root = path.join(__dirname, '../../..');
const PACKAGES = ['internal', 'core', 'aop', 'messaging', 'cli'];

/** Installs Heddle's source, transpiled file by file, in a new folder. It takes a fraction of a build's time. */
function install(folder: string) {
  const heddle = path.join(folder, 'node_modules/heddle');
  const modules = path.join(heddle, 'node_modules');
  const manifest = JSON.parse(fs.readFileSync(path.join(root, 'package.json'), 'utf8'));
  fs.mkdirSync(path.join(modules, '@heddle'), { recursive: true });
  fs.writeFileSync(path.join(heddle, 'package.json'), JSON.stringify(manifest));
  for (const name of Object.keys(manifest.dependencies)) {
    fs.mkdirSync(path.dirname(path.join(modules, name)), { recursive: true });
    fs.symlinkSync(path.join(root, 'node_modules', name), path.join(modules, name));
  }
  for (const name of PACKAGES) {
    const [source, outdir] = [path.join(root, 'packages', name, 'src'), path.join(heddle, 'dist', name)];
    fs.cpSync(source, outdir, { recursive: true, filter: (file) => !file.endsWith('.ts') });
    const entryPoints = [path.join(source, '**/*.ts')];
    buildSync({
      entryPoints,
      outbase: source,
      outdir,
      format: 'cjs',
      platform: 'node',
      target: 'node20',
      logLevel: 'error',
    });
    fs.symlinkSync(outdir, path.join(modules, '@heddle', name));
  }
  return path.join(heddle, manifest.bin.heddle);
}

/** Gives a function that makes a user's project out of files, in which the command can be run. */
export function useProjects() {
  const base = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'heddle-cli-')));
  let bin: string;
  beforeAll(() => {
    bin = install(base);
  });
  afterAll(() => fs.rmSync(base, { recursive: true, force: true }));

  return (files: Record<string, string | object>, packages: string[] = []) => {
    const folder = fs.mkdtempSync(path.join(base, 'my project-'));
    for (const [name, content] of Object.entries({ 'package.json': {}, ...files })) {
      fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
      fs.writeFileSync(path.join(folder, name), typeof content === 'string' ? content : JSON.stringify(content));
    }
    fs.mkdirSync(path.join(folder, 'node_modules'), { recursive: true });
    for (const name of packages)
      fs.symlinkSync(path.join(root, 'node_modules', name), path.join(folder, 'node_modules', name));
    const heddle = (args: string, env = {}) =>
      new Promise<{ code: unknown; stdout: string; stderr: string }>((resolve) => {
        const options = { cwd: folder, env: { ...process.env, NODE_PATH: '', ...env }, maxBuffer: 2 ** 26 };
        execFile(process.execPath, [bin, ...args.split(' ').filter(Boolean)], options, (error, stdout, stderr) =>
          resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
        );
      });
    const has = (file: string) => fs.existsSync(path.join(folder, file));
    return { heddle, has, folder, read: (file: string) => fs.readFileSync(path.join(folder, file), 'utf8') };
  };
}
