import { AsyncResource } from 'node:async_hooks';
import type { LogFields } from '@heddle/core';
import { currentState, EMPTY_STATE, runInState, type SignalSource } from '../async-state/async-state';
import { type TaskDeferred, TaskPromise } from './task-promise';

const AFTER_SYNCHRONOUS_CODE = Promise.resolve();

/** The bean whose `@Async` method a task runs. */
export interface TaskOwner {
  /** The pools that the bean's context has tasks in. There is one such set per context. */
  readonly hosts: Set<TaskHost>;
  readonly beanName: string;
}

/** A plain variable, since a `TaskLocal` would cost each queued task its own async state. */
let submittingOwner: TaskOwner | undefined;

/** Calls `submit`, and makes `owner` the owner of the tasks that it submits before it returns. */
export function submitAs<T>(owner: TaskOwner, submit: () => T): T {
  const outer = submittingOwner;
  submittingOwner = owner;
  try {
    return submit();
  } finally {
    submittingOwner = outer;
  }
}

/** What a task needs of the pool that runs it. */
export interface TaskHost {
  readonly name: string;
  /** Its tasks that have not ended. */
  readonly tasks: readonly Task[];
  /** The work has settled, so its place is free. */
  settled(failed: boolean): void;
  /** The task's outcome has been delivered or reported. */
  ended(task: Task): void;
  /** The task failed, and its promise has no handler. Never rejects. */
  report(task: Task, error: unknown): Promise<void>;
  /** Gives up on tasks of this host. */
  cancel(tasks: readonly Task[]): void;
}

/** One piece of work, from submission until its outcome has been delivered. */
export class Task implements SignalSource {
  readonly owner: TaskOwner | undefined;
  /** The task that, directly or through others, submitted this one; or this one. */
  readonly root: Task;
  state: 'queued' | 'running' | 'settled' | 'ended' = 'queued';
  /** The task behind this one in its queue. */
  next: Task | undefined;
  #descendants: Set<Task> | undefined;
  #work: (() => unknown) | undefined;
  /** Both are dropped once used: they hold the submitter's async context, which would keep every ancestor task in memory. */
  #context: AsyncResource | undefined = new AsyncResource('HeddleTask');
  #deferred: TaskDeferred | undefined;
  #controller: AbortController | undefined;
  #onEnd: (() => void)[] | undefined;

  constructor(
    readonly host: TaskHost,
    private readonly number: number,
    work: () => unknown,
    readonly description: string | undefined,
    deferred: TaskDeferred,
  ) {
    const submitter = currentTask();
    const parent = submitter?.state === 'running' ? submitter : undefined;
    this.owner = submittingOwner ?? parent?.owner;
    this.owner?.hosts.add(host);
    this.root = parent?.root ?? this;
    if (parent) (this.root.#descendants ??= new Set()).add(this);
    this.#work = work;
    this.#deferred = deferred;
  }

  get name(): string {
    return `${this.host.name}-${this.number}`;
  }

  get label(): string {
    return this.description === undefined ? this.name : `${this.name} (${this.description})`;
  }

  get signal(): AbortSignal {
    return (this.#controller ??= new AbortController()).signal;
  }

  /** Whether a drain should wait for it. One that a shutdown has given up on is not waited for again. */
  get awaitable(): boolean {
    return this.state !== 'ended' && !this.#controller?.signal.aborted;
  }

  /** This task and the unfinished ones that it is the root of. */
  get withDescendants(): Task[] {
    return [this, ...(this.#descendants ?? [])];
  }

  start(): void {
    this.state = 'running';
    const context = this.#context!;
    this.#context = undefined;
    void AFTER_SYNCHRONOUS_CODE.then(() => context.runInAsyncScope(this.#enter, this));
  }

  abort(reason: unknown): void {
    (this.#controller ??= new AbortController()).abort(reason);
  }

  /** Rejects the task's promise. Unless `quietly`, a failure that nobody has asked for by the next turn is reported. */
  fail(error: unknown, quietly = false): void {
    this.state = 'settled';
    if (quietly) {
      TaskPromise.discard(this.#deferred!, error);
      return this.#end();
    }
    TaskPromise.fail(this.#deferred!, error, (handled) => {
      if (handled) return this.#end();
      // A task that never ran fails in its submitter's async state, whose transaction is not the error handler's.
      const report = runInState({ ...EMPTY_STATE, task: this }, () => this.host.report(this, error));
      void report.then(() => this.#end());
    });
  }

  whenEnded(listener: () => void): void {
    (this.#onEnd ??= []).push(listener);
  }

  #enter(): void {
    const outer = currentState().sources;
    const sources = outer.length === 0 ? outer : outer.filter((source) => source.inheritedByTasks && !source.expired);
    runInState({ task: this, sources, bindings: undefined }, () => this.#run());
  }

  /** Not an async function, which would cost one more promise for each task. */
  #run(): void {
    const work = this.#work!;
    this.#work = undefined;
    try {
      Promise.resolve(work()).then(
        (result) => this.#resolved(result),
        (error) => this.#rejected(error),
      );
    } catch (error) {
      this.#rejected(error);
    }
  }

  #rejected(error: unknown): void {
    this.host.settled(true);
    this.fail(error);
  }

  #resolved(result: unknown): void {
    this.host.settled(false);
    this.#deferred!.resolve(result);
    this.#end();
  }

  #end(): void {
    this.state = 'ended';
    this.#work = this.#context = this.#deferred = undefined;
    this.root.#descendants?.delete(this);
    this.host.ended(this);
    this.#onEnd?.splice(0).forEach((listener) => listener());
  }
}

export function currentTask(): Task | undefined {
  return currentState().task as Task | undefined;
}

export function taskLogFields(): LogFields | undefined {
  const task = currentTask();
  return task && { task: task.name };
}
