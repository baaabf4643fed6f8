import fs from 'node:fs';
import path from 'node:path';
import { Project } from '../package/project';
import { startProgram } from '../support/program';

const FIXTURES = path.join(__dirname, 'fixtures');

/** The programs of one release, in a project that has the present build installed. */
export class ReleasedPrograms {
  readonly #project = new Project();
  readonly #started: ReturnType<typeof startProgram>[] = [];

  constructor(private readonly version: string) {}

  /** Rejects with the compiler's errors, if there are any. */
  async compile(): Promise<void> {
    await this.#project.installTarball(['typescript', '@types/node', '@types/pg', 'pg', 'fastify', 'zod']);
    fs.cpSync(path.join(FIXTURES, this.version), this.#project.folder, { recursive: true });
    await this.#project.run('tsc');
  }

  path(file: string): string {
    return path.join(this.#project.folder, file);
  }

  start(file: string, options?: Parameters<typeof startProgram>[1]) {
    const program = startProgram(this.path(file), options);
    this.#started.push(program);
    return program;
  }

  /** The lines that a program prints. It must end by itself with 0, and print no error. */
  async output(file: string, options?: Parameters<typeof startProgram>[1]): Promise<string[]> {
    const program = this.start(file, options);
    const { code } = await program.exited;
    expect({ code, stderr: program.stderr }).toEqual({ code: 0, stderr: '' });
    return program.lines();
  }

  async remove(): Promise<void> {
    await Promise.all(this.#started.map(({ child, exited }) => (child.kill('SIGKILL'), exited)));
    this.#project.remove();
  }
}
