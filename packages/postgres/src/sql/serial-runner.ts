/** Runs asynchronous steps one at a time, in order. A step that finds it idle starts at once. */
export class SerialRunner {
  #tail: Promise<void> | undefined;

  /** Resolves when the steps added so far have settled; undefined if there are none. */
  get busy(): Promise<void> | undefined {
    return this.#tail;
  }

  /** `step` must reject rather than throw. */
  add<T>(step: () => Promise<T>): Promise<T> {
    const result = this.#tail ? this.#tail.then(step) : step();
    const settled = () => {
      if (this.#tail === tail) this.#tail = undefined;
    };
    const tail = result.then(settled, settled);
    this.#tail = tail;
    return result;
  }
}
