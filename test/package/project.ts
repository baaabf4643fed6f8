import { exec } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

export const repository = path.join(__dirname, '../..');
export const manifest = JSON.parse(fs.readFileSync(path.join(repository, 'package.json'), 'utf8'));
/** As users write them: `heddle/core` and so on. */
export const subpaths = Object.keys(manifest.exports).flatMap((key) =>
  key.endsWith('.json') ? [] : `heddle${key.slice(1)}`,
);

/** How long an install, a build or a compiler run may take on a busy machine. */
export const TOOL_TIMEOUT = 600_000;

/** A user's project: a folder outside the checkout, from which none of the repository's packages can be found. */
export class Project {
  constructor(readonly folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'heddle-user-')))) {}

  /** Installs the packed tarball, and `tools` in the versions that the repository uses. Gives the tarball's path. */
  async installTarball(tools: string[] = []): Promise<string> {
    const packed = await this.run(`npm pack --json --ignore-scripts "${repository}"`);
    const tarball = path.join(this.folder, JSON.parse(packed)[0].filename);
    await this.install(tarball, tools);
    return tarball;
  }

  async install(heddle: string, tools: string[] = []): Promise<void> {
    const { packages } = JSON.parse(fs.readFileSync(path.join(repository, 'package-lock.json'), 'utf8'));
    const pinned = tools.map((name) => `${name}@${packages[`node_modules/${name}`].version}`);
    this.write('package.json', { private: true });
    await this.run(`npm install --prefer-offline --no-audit --no-fund "${heddle}" ${pinned.join(' ')}`);
  }

  /** A project in a subfolder, which starts as a copy of a fixture and shares what is installed. */
  copyOf(fixture: string): Project {
    const project = new Project(fs.mkdtempSync(path.join(this.folder, `${fixture}-`)));
    fs.cpSync(path.join(__dirname, 'fixtures', fixture), project.folder, { recursive: true });
    project.write('package.json', { private: true });
    return project;
  }

  write(file: string, content: string | object): void {
    fs.writeFileSync(path.join(this.folder, file), typeof content === 'string' ? content : JSON.stringify(content));
  }

  /** Runs a shell command with the installed tools on its path, and gives its exit code and what it printed. */
  attempt(command: string): Promise<{ code: unknown; stdout: string; stderr: string }> {
    const bins = [this.folder, path.dirname(this.folder)].map((folder) => path.join(folder, 'node_modules/.bin'));
    const inherited = (process.env.PATH ?? '').split(path.delimiter).filter((folder) => !folder.startsWith(repository));
    const env = { ...process.env, NODE_PATH: undefined, PATH: [...bins, ...inherited].join(path.delimiter) };
    return new Promise((resolve) => {
      exec(command, { cwd: this.folder, env, timeout: TOOL_TIMEOUT, maxBuffer: Infinity }, (error, stdout, stderr) =>
        resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
      );
    });
  }

  /** Gives the output of a command that must succeed. */
  async run(command: string): Promise<string> {
    const { code, stdout, stderr } = await this.attempt(command);
    if (code !== 0) throw new Error(`${command} ended with ${String(code)}\n${stdout}\n${stderr}`);
    return stdout;
  }

  /** Runs a CommonJS script, and gives its output. */
  evaluate(script: string): Promise<string> {
    this.write('script.cjs', script);
    return this.run('node script.cjs');
  }

  remove(): void {
    fs.rmSync(this.folder, { recursive: true, force: true });
  }
}

/** What the shop prints, however it is built. */
export const SHOP_OUTPUT = [
  'stock loaded',
  'till open on port 8080',
  'timing charge, off the caller',
  'charged 3 x loom: 360 EUR',
  'till closed',
  'stock saved',
  '',
].join('\n');
