import { createLogger, HeddleError, type Logger } from '@heddle/core';
import type { TaskExecutorOptions } from './executor-options';
import { Task, type TaskHost } from './task';
import { taskDeferred } from './task-promise';
import { TaskQueue } from './task-queue';

const NAMED_IN_LOG = 50;

const poolsByExecutor = new WeakMap<object, TaskPool>();

/** The pool of `bean` if that is a `TaskExecutor`, which shows its pool to nobody else. */
export function poolOf(bean: unknown): TaskPool | undefined {
  return poolsByExecutor.get(bean as object);
}

/** Admits, queues and counts the tasks of one `TaskExecutor`. */
export class TaskPool implements TaskHost {
  name: string;
  logger: Logger = createLogger();
  accepting = true;
  /** A context closes its pools itself, once all its beans have stopped. */
  managed = false;
  active = 0;
  completed = 0;
  failed = 0;
  rejected = 0;
  readonly size: number;
  readonly capacity: number;
  readonly queue = new TaskQueue();
  /** Tasks that have left the queue and not yet ended. */
  readonly #begun = new Set<Task>();
  #submitted = 0;

  constructor(
    executor: object,
    private readonly options: TaskExecutorOptions,
  ) {
    poolsByExecutor.set(executor, this);
    this.name = options.name ?? 'task';
    this.size = options.poolSize ?? Infinity;
    this.capacity = options.queueCapacity ?? Infinity;
  }

  get tasks(): Task[] {
    return [...this.#begun, ...this.queue];
  }

  submit(work: () => unknown, description: string | undefined): Promise<unknown> {
    const deferred = taskDeferred();
    const task = new Task(this, ++this.#submitted, work, description, deferred);
    if (!this.accepting) this.#refuse(task, 'EXECUTOR_STOPPED', 'its executor has stopped');
    else if (this.active < this.size) this.#start(task);
    else if (this.queue.size < this.capacity) this.queue.push(task);
    else this.#overflow(task);
    return deferred.promise;
  }

  settled(failed: boolean): void {
    if (failed) this.failed++;
    else this.completed++;
    const next = --this.active < this.size ? this.queue.shift() : undefined;
    if (next) this.#start(next);
  }

  ended(task: Task): void {
    this.#begun.delete(task);
  }

  async report(task: Task, error: unknown): Promise<void> {
    const { name, description, label } = task;
    const { errorHandler } = this.options;
    try {
      if (errorHandler) return void (await errorHandler(error, { name, description }));
    } catch (handlerError) {
      this.logger.error(`The errorHandler of ${this.name} failed`, { task: name, error: handlerError });
    }
    this.logger.error(`Task ${label} failed, and nothing awaited it`, { task: name, error });
  }

  cancel(tasks: readonly Task[]): void {
    // A task whose failure is still with the error handler counts as running.
    const running = tasks.filter((task) => task.state !== 'queued');
    const queued = tasks.filter((task) => task.state === 'queued');
    this.queue.remove(new Set(queued));
    this.logger.warn(
      `Executor ${this.name} did not finish its tasks in time. Aborted: ${list(running)}. Never run: ${list(queued)}.`,
    );
    for (const task of queued) this.#refuse(task, 'TASK_CANCELLED', 'it was still queued at the stop time-out');
    for (const task of running) {
      task.abort(new HeddleError('TASK_ABORTED', `Task ${task.label} was still running at the stop time-out.`));
    }
  }

  #start(task: Task): void {
    this.active++;
    this.#begun.add(task);
    task.start();
  }

  #overflow(task: Task): void {
    const policy = this.options.rejectionPolicy ?? 'abort';
    if (policy === 'caller-runs') return this.#start(task);
    if (policy === 'discard-oldest') this.queue.push(task);
    const loser = policy === 'discard-oldest' ? this.queue.shift()! : task;
    const reason = `its executor is full (poolSize ${this.size}, queueCapacity ${this.capacity})`;
    this.#refuse(loser, 'TASK_REJECTED', reason, policy !== 'abort');
  }

  #refuse(task: Task, code: string, reason: string, quietly = false): void {
    this.rejected++;
    this.#begun.add(task);
    task.fail(new HeddleError(code, `Task ${task.label} was not run: ${reason}.`), quietly);
  }
}

function list(tasks: readonly Task[]): string {
  const names = tasks.slice(0, NAMED_IN_LOG).map((task) => task.label);
  if (tasks.length > NAMED_IN_LOG) names.push(`and ${tasks.length - NAMED_IN_LOG} more`);
  return names.join(', ') || 'none';
}
