import { addLogFields, createMarker, type Logger, Phase, type SmartLifecycle } from '@heddle/core';
import { checkOptions, checkValue, FUNCTION, SIGNAL, TEXT } from '@heddle/internal';
import { aopExtension } from '../context/extension';
import { Infrastructure } from '../metadata/infrastructure';
import { drain } from '../tasks/drain';
import { checkExecutorOptions, type TaskExecutorOptions } from '../tasks/executor-options';
import { taskLogFields } from '../tasks/task';
import { TaskPool } from '../tasks/task-pool';

/** Describes a task that is being submitted. */
export interface TaskOptions {
  /** Says in logs and errors what the task does. */
  readonly description?: string;
}

const TASK_RULES = { description: TEXT };

/**
 * Runs tasks first in, first out, at most `poolSize` at a time. This is concurrency on the event loop, not threads.
 * A task that awaits another on its own full executor waits on itself.
 */
export class TaskExecutor implements SmartLifecycle {
  readonly autoStartup: boolean = true;
  readonly phase: number;
  readonly #pool: TaskPool;
  readonly #named: boolean;
  #running = false;

  static {
    // Planning sees no instance, so this is how `heddle explain` learns the usual phase.
    Object.defineProperty(this.prototype, 'phase', { value: Phase.EXECUTORS, writable: true });
    Infrastructure()(this);
    // The extension ties an executor to its context's stop, even where no method is advised.
    createMarker('TaskExecutor', { on: ['class'], extension: aopExtension }).decorator()(this);
  }

  constructor(options: TaskExecutorOptions = {}) {
    checkExecutorOptions(options);
    addLogFields(taskLogFields);
    this.phase = options.phase ?? Phase.EXECUTORS;
    this.#pool = new TaskPool(this, { ...options });
    this.#named = options.name !== undefined;
  }

  /** The start of its tasks' names. */
  get name(): string {
    return this.#pool.name;
  }

  /** How many tasks may be under way at once. */
  get poolSize(): number {
    return this.#pool.size;
  }

  /** How many tasks may wait for a place. */
  get queueCapacity(): number {
    return this.#pool.capacity;
  }

  /** Tasks that have a place and have not settled. */
  get active(): number {
    return this.#pool.active;
  }

  /** Tasks that are waiting for a place. */
  get queued(): number {
    return this.#pool.queue.size;
  }

  /** Tasks that have run and resolved. */
  get completed(): number {
    return this.#pool.completed;
  }

  /** Tasks that have run and rejected. */
  get failed(): number {
    return this.#pool.failed;
  }

  /** Tasks that were refused, discarded or cancelled, and so never ran. */
  get rejected(): number {
    return this.#pool.rejected;
  }

  /**
   * Submits `work`, which starts no sooner than the end of the caller's synchronous code. It sees the caller's
   * `AsyncLocalStorage` context, but no `TaskLocal`. If nothing handles the returned promise, a failure goes to the
   * `errorHandler` and does not end the process.
   */
  execute<T>(work: () => T | PromiseLike<T>, options?: TaskOptions): Promise<T> {
    checkValue('TaskExecutor', 'A task', work, FUNCTION);
    if (options !== undefined) checkOptions('execute()', options, TASK_RULES);
    return this.#pool.submit(work, options?.description) as Promise<T>;
  }

  /** Accepts work again after a stop. A new executor accepts work without it. */
  start(): void {
    this.#running = this.#pool.accepting = true;
  }

  /**
   * Waits for the queued and running tasks, and for the tasks that they submit. If `signal` aborts first, running tasks
   * are signalled and queued ones reject. In a context, work is accepted until the whole context has stopped; outside
   * one, it is refused from the end of this call.
   */
  async stop(signal?: AbortSignal): Promise<void> {
    if (signal !== undefined) checkValue('stop()', 'signal', signal, SIGNAL);
    const pool = this.#pool;
    // In a context, beans that have yet to stop may keep submitting; their tasks are drained when their turn comes.
    const present = pool.managed ? pool.tasks : undefined;
    await drain(() => present ?? pool.tasks, signal);
    this.#running = false;
    if (!pool.managed) pool.accepting = false;
  }

  /** True from `start()` until `stop()` has finished. */
  isRunning(): boolean {
    return this.#running;
  }

  /** A context calls this. The `name` option wins over it. */
  setBeanName(name: string): void {
    if (!this.#named) this.#pool.name = name;
  }

  /** A context calls this with the logger for failures that no caller hears of. */
  setBeanLogger(logger: Logger): void {
    this.#pool.logger = logger;
  }
}
