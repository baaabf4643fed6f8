import type { Task } from './task';

/** The tasks that wait for a place, first in, first out. A linked list, since a long array shifts slowly. */
export class TaskQueue {
  size = 0;
  #first: Task | undefined;
  #last: Task | undefined;

  push(task: Task): void {
    if (this.#last) this.#last.next = task;
    else this.#first = task;
    this.#last = task;
    this.size++;
  }

  shift(): Task | undefined {
    const task = this.#first;
    if (!task) return undefined;
    this.#first = task.next;
    if (!this.#first) this.#last = undefined;
    task.next = undefined;
    this.size--;
    return task;
  }

  remove(tasks: ReadonlySet<Task>): void {
    for (let left = this.size; left > 0; left--) {
      const task = this.shift()!;
      if (!tasks.has(task)) this.push(task);
    }
  }

  *[Symbol.iterator](): Iterator<Task> {
    for (let task = this.#first; task; task = task.next) yield task;
  }
}
