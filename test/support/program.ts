import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { until } from './until';

const root = path.join(__dirname, '../..');
const bundles = new Map<string, string>();

/** Bundles a TypeScript program with Heddle's source, so that it starts quickly. No parameter types are emitted. */
function bundle(entry: string): string {
  let outfile = bundles.get(entry);
  if (outfile) return outfile;
  const id = createHash('sha256').update(`${entry}:${process.env.JEST_WORKER_ID}`).digest('hex').slice(0, 12);
  outfile = path.join(root, 'node_modules/.cache/heddle-programs', `${id}.js`);
  buildSync({
    entryPoints: [entry],
    outfile,
    bundle: true,
    keepNames: true,
    platform: 'node',
    target: 'node20',
    packages: 'external',
    tsconfig: path.join(root, 'tsconfig.json'),
    logLevel: 'error',
  });
  bundles.set(entry, outfile);
  return outfile;
}

/** Runs a TypeScript program, or a JavaScript one as it is, in a child process and collects what it prints. */
export function startProgram(entry: string, { args = [] as string[], env = {}, nodeOptions = [] as string[] } = {}) {
  const child = spawn(process.execPath, [...nodeOptions, entry.endsWith('.js') ? entry : bundle(entry), ...args], {
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const program = {
    child,
    stdout: '',
    stderr: '',
    exited: new Promise<{ code: number | null; signal: string | null }>((resolve) =>
      child.on('close', (code, signal) => resolve({ code, signal })),
    ),
    lines: () => program.stdout.split('\n').slice(0, -1),
    printed: (text: string) =>
      until(() => program.stdout.includes(text), `"${text}" on stdout`).catch((error: Error) => {
        throw new Error(`${error.message}\nstdout:\n${program.stdout}\nstderr:\n${program.stderr}`);
      }),
  };
  child.stdout.setEncoding('utf8').on('data', (text: string) => (program.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text: string) => (program.stderr += text));
  return program;
}
