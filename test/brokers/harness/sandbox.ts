import { type ChildProcess, execFile, spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, closeSync, mkdtempSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { until } from '../../support/until';

/**
 * Cleans up even after a test process that was killed. Each line on the watchdog's input lists the process groups that
 * are running. When the input ends, as it does if this process dies, it ends those groups and deletes the folder.
 */
const WATCHDOG_SCRIPT = `
  while read -r line; do groups=$line; done
  for group in $groups; do kill -s "$2" -- "-$group"; done
  for attempt in 1 2 3 4 5; do [ -z "$groups" ] || sleep 1; rm -rf "$1" && break; done`;

export interface SandboxOptions {
  /** Who owns the files and runs the programs. Default: the current user. */
  user?: { uid: number; gid: number };
  /** What ends a program at once without leaving anything outside the folder. Default: KILL. */
  abortSignal?: 'KILL' | 'QUIT';
}

/** A temporary folder and the programs that run in it. Neither outlives this process. */
export class Sandbox {
  readonly directory: string;
  readonly #user: SandboxOptions['user'];
  readonly #abortSignal: NodeJS.Signals;
  readonly #watchdog: ChildProcess;
  readonly #running = new Set<ChildProcess>();
  #removal?: Promise<void>;

  constructor(name: string, { user, abortSignal = 'KILL' }: SandboxOptions = {}) {
    this.#user = user;
    this.#abortSignal = `SIG${abortSignal}`;
    this.directory = this.#own(mkdtempSync(path.join(tmpdir(), `heddle-${name}-`)));
    this.#watchdog = spawn('/bin/sh', ['-c', WATCHDOG_SCRIPT, 'watchdog', this.directory, abortSignal], {
      detached: true,
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    this.#watchdog.unref();
    (this.#watchdog.stdin as Socket).unref();
  }

  path(name: string): string {
    return path.join(this.directory, name);
  }

  read(name: string): string {
    return readFileSync(this.path(name), 'utf8');
  }

  write(name: string, content: string): string {
    writeFileSync(this.path(name), content, { mode: 0o600 });
    return this.#own(this.path(name));
  }

  /** Runs a program to its end and gives its output. */
  async run(command: string, args: string[], env?: NodeJS.ProcessEnv): Promise<string> {
    return (await promisify(execFile)(command, args, this.#spawnOptions(env))).stdout;
  }

  /** Starts a program in a process group of its own, with its output in the file `log`. */
  launch(command: string, args: string[], { log, env }: { log: string; env?: NodeJS.ProcessEnv }): ChildProcess {
    if (this.#removal) throw new Error(`${this.directory} has been removed.`);
    const output = openSync(this.path(log), 'w');
    const child = spawn(command, args, {
      ...this.#spawnOptions(env),
      detached: true,
      stdio: ['ignore', output, output],
    });
    closeSync(output);
    child.unref();
    child.on('exit', () => {
      this.#running.delete(child);
      this.#updateWatchdog();
    });
    this.#running.add(child);
    this.#updateWatchdog();
    return child;
  }

  isRunning(child: ChildProcess): boolean {
    return this.#running.has(child);
  }

  /** Signals a launched program's whole group, and waits until the program has ended. */
  async end(child: ChildProcess, signal: NodeJS.Signals): Promise<void> {
    if (this.isRunning(child)) signalProcess(-child.pid!, signal);
    await this.ended(child);
  }

  async ended(child: ChildProcess): Promise<void> {
    await until(() => !this.isRunning(child), `${child.spawnfile} to end`, 120_000);
  }

  remove(): Promise<void> {
    return (this.#removal ??= (async () => {
      await Promise.all([...this.#running].map((child) => this.end(child, this.#abortSignal)));
      this.#watchdog.ref();
      this.#watchdog.stdin!.end();
      await once(this.#watchdog, 'exit');
    })());
  }

  #updateWatchdog(): void {
    this.#watchdog.stdin!.write(`${[...this.#running].map((child) => child.pid).join(' ')}\n`);
  }

  #spawnOptions(env?: NodeJS.ProcessEnv) {
    // The caller's own RABBITMQ_*, PG* and JAVA_* settings must not reach a throwaway broker.
    const base = { PATH: process.env.PATH, HOME: this.directory, LANG: 'C.UTF-8' };
    return { cwd: this.directory, env: { ...base, ...env }, ...this.#user } satisfies SpawnOptions;
  }

  #own(file: string): string {
    if (this.#user) chownSync(file, this.#user.uid, this.#user.gid);
    return file;
  }
}

/** Signals a process, or a group when `pid` is negative. One that has just ended is no error. */
export function signalProcess(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
  }
}
