/** For an error that one of Heddle's own readers threw, the value that it refused. The error itself holds no value. */
export const refusedInputs = new WeakMap<object, unknown>();
