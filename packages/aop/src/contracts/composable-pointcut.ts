/** Selects methods of beans. Made by the `pointcut` builder; immutable, so one can serve many aspects. */
export interface ComposablePointcut {
  /** Matches what this and all the others match. */
  and(...others: (ComposablePointcut | string)[]): ComposablePointcut;
  /** Matches what this or any of the others matches. */
  or(...others: (ComposablePointcut | string)[]): ComposablePointcut;
  /** The pointcut, written as an expression. */
  toString(): string;
}
