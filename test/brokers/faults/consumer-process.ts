import { createInterface } from 'node:readline';
import { startProgram } from '../../support/program';
import { until } from '../../support/until';
import type { ConsumerSettings, ConsumerReport } from './protocol';

const WAIT_TIMEOUT = 120_000;

/** The consumer program in a child process, and what it has reported. */
export class ConsumerProcess {
  readonly began: number[] = [];
  readonly done: number[] = [];
  readonly states: string[] = [];
  readonly memory: number[] = [];
  readonly log: string[] = [];
  readonly #program: ReturnType<typeof startProgram>;
  #ended = false;

  constructor(entry: string, settings: ConsumerSettings) {
    this.#program = startProgram(entry, { args: [JSON.stringify(settings)], nodeOptions: ['--expose-gc'] });
    createInterface(this.#program.child.stdout).on('line', (line) => this.#record(JSON.parse(line)));
    void this.#program.exited.then(() => (this.#ended = true));
  }

  /** Fails with the program's log if it ends first, or if the wait is too long. */
  async until(condition: () => unknown, what: string): Promise<void> {
    try {
      await until(() => condition() || this.#ended, what, WAIT_TIMEOUT);
      if (!condition()) throw new Error(`The consumer ended before: ${what}`);
    } catch (cause) {
      const details = [`states: ${this.states.join(', ')}`, `done: ${this.done.length}`, ...this.log.slice(-20)];
      throw new Error([(cause as Error).message, ...details, this.#program.stderr].join('\n'), { cause });
    }
  }

  /** Waits until it has processed this many further messages. */
  processes(count: number): Promise<void> {
    const target = this.done.length + count;
    return this.until(() => this.done.length >= target, `${count} more messages`);
  }

  becomes(state: string): Promise<void> {
    return this.until(() => this.states.at(-1) === state, `the state ${state}`);
  }

  /** Ends the delay that `pace` adds to each message. */
  runAtFullSpeed(): void {
    this.#program.child.kill('SIGUSR2');
  }

  /** Signals the process and waits for it to end. */
  async end(signal: NodeJS.Signals) {
    const began = Date.now();
    this.#program.child.kill(signal);
    await this.until(() => this.#ended, 'the process to end');
    return { ...(await this.#program.exited), took: Date.now() - began };
  }

  #record({ began, done, state, memory, log }: ConsumerReport): void {
    if (began !== undefined) this.began.push(began);
    if (done !== undefined) this.done.push(done);
    if (state !== undefined) this.states.push(state);
    if (memory !== undefined) this.memory.push(memory);
    if (log !== undefined) this.log.push(log);
  }
}
