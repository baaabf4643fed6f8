/**
 * Work written as a generator, so that the same code serves sync and async callers, at any depth of nesting. It yields
 * a routine to call it, or a promise to await it, and gets the result back.
 */
export type Routine<T = unknown> = Generator<Routine | Promise<unknown>, T, unknown>;

/** Runs a routine on an explicit stack, since a chain of beans can be deeper than the call stack. */
export class Trampoline<T> {
  private readonly stack: Routine[];
  /** The routine's result, once it has finished. */
  result!: T;

  constructor(routine: Routine<T>) {
    this.stack = [routine];
  }

  /** Runs as far as it can without waiting. If that is not to the end, it gives a promise of the rest. */
  run(): Promise<void> | undefined {
    const awaited = this.advance(undefined, false);
    return awaited && this.finish(awaited);
  }

  private async finish(first: Promise<unknown>): Promise<void> {
    for (let awaited: Promise<unknown> | undefined = first; awaited;) {
      let outcome: unknown;
      let failed = false;
      try {
        outcome = await awaited;
      } catch (error) {
        [outcome, failed] = [error, true];
      }
      awaited = this.advance(outcome, failed);
    }
  }

  private advance(outcome: unknown, failed: boolean): Promise<unknown> | undefined {
    const { stack } = this;
    while (stack.length > 0) {
      const top = stack[stack.length - 1]!;
      let step: ReturnType<Routine['next']>;
      try {
        step = failed ? top.throw(outcome) : top.next(outcome);
      } catch (error) {
        stack.pop();
        [outcome, failed] = [error, true];
        continue;
      }
      failed = false;
      outcome = step.value;
      if (step.done) stack.pop();
      else if ('then' in step.value) return step.value;
      else stack.push(step.value);
    }
    if (failed) throw outcome;
    this.result = outcome as T;
    return undefined;
  }
}
