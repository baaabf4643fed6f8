import type { BeanDefinition, LifecycleHooks } from '@heddle/core';
import { drain } from '../tasks/drain';
import { poolOf, type TaskPool } from '../tasks/task-pool';
import { submitAs, type Task, type TaskHost } from '../tasks/task';
import type { AdviceFunction } from '../weaving/advisor';

/** Ties the tasks of a context's executors to its starts and stops. */
export class ContextTasks implements LifecycleHooks {
  readonly #own = new Set<TaskPool>();
  /** Its own pools, and those of a parent context that its beans have submitted to. */
  readonly #used = new Set<TaskHost>();

  /** Takes charge of `instance` if it is an executor that no other context has. */
  adopt(instance: unknown): void {
    const pool = poolOf(instance);
    if (!pool || pool.managed) return;
    pool.managed = true;
    this.#own.add(pool);
    this.#used.add(pool);
  }

  /** Makes `bean` the owner of the tasks that `advice` submits, so that they are drained before its dependencies stop. */
  ownTasks(bean: BeanDefinition, advice: AdviceFunction): AdviceFunction {
    const owner = { hosts: this.#used, beanName: bean.name };
    return (call) => submitAs(owner, () => advice(call));
  }

  starting(): void {
    for (const pool of this.#own) pool.managed = pool.accepting = true;
  }

  beforeStop({ affects, signal }: { affects: (bean: string) => boolean; signal: AbortSignal }): Promise<void> | void {
    return drain(() => this.#tasks((task) => task.owner?.hosts === this.#used && affects(task.owner.beanName)), signal);
  }

  async stopped(signal: AbortSignal): Promise<void> {
    await drain(
      () => this.#tasks((task) => this.#own.has(task.host as TaskPool) || task.owner?.hosts === this.#used),
      signal,
    );
    for (const pool of this.#own) pool.managed = pool.accepting = false;
  }

  #tasks(wanted: (task: Task) => boolean): Task[] {
    return [...this.#used].flatMap((pool) => pool.tasks.filter(wanted));
  }
}
