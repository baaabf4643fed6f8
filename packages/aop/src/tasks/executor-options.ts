import { checkOptions, countLimit, FUNCTION, invalidOption, oneOf, TEXT } from '@heddle/internal';
import { ORDER } from '../contracts/option-rules';

/**
 * What becomes of a task when the pool and the queue are both full.
 *
 * - `abort` rejects it with `TASK_REJECTED`.
 * - `discard` does the same, but does not tell the error handler when nobody awaits it.
 * - `discard-oldest` discards the task that has been queued longest, and queues the new one.
 * - `caller-runs` runs it straight away, beyond the pool's size. That slows only a caller that awaits it.
 */
export type RejectionPolicy = 'abort' | 'discard' | 'discard-oldest' | 'caller-runs';

/** Identifies a task. */
export interface TaskInfo {
  /** The executor's name and the task's number in it: `reports-1`. */
  readonly name: string;
  /** What it does; for an `@Async` method, `bean.method`. */
  readonly description: string | undefined;
}

/** The settings of a `TaskExecutor`. */
export interface TaskExecutorOptions {
  /** How many tasks may be under way at once. Default: no limit. */
  readonly poolSize?: number;
  /** How many more may wait for a place. Default: no limit. */
  readonly queueCapacity?: number;
  /** Default `abort`. */
  readonly rejectionPolicy?: RejectionPolicy;
  /** The start of its tasks' names. Default: its bean name, or `task`. */
  readonly name?: string;
  /** Gets the error of a task whose promise has no handler one macrotask after it failed. Default: log it. */
  readonly errorHandler?: (error: unknown, task: TaskInfo) => unknown;
  /** Default `Phase.EXECUTORS`. */
  readonly phase?: number;
}

export function checkExecutorOptions(options: TaskExecutorOptions): void {
  checkOptions('TaskExecutor', options, {
    poolSize: countLimit(1),
    queueCapacity: countLimit(0),
    rejectionPolicy: oneOf('abort', 'discard', 'discard-oldest', 'caller-runs'),
    name: TEXT,
    errorHandler: FUNCTION,
    phase: ORDER,
  });
  if (options.poolSize === undefined && options.queueCapacity !== undefined) {
    throw invalidOption('TaskExecutor', 'queueCapacity needs poolSize: without a limit, no task queues');
  }
  if (options.rejectionPolicy === 'discard-oldest' && options.queueCapacity === 0) {
    throw invalidOption('TaskExecutor', 'the rejectionPolicy "discard-oldest" needs a queueCapacity above 0');
  }
}
