import type { StandardSchema } from '../conversion/standard-schema';

/** What `value(...)` and `@Value(...)` ask of the configuration. */
export interface ValueRequest {
  /** A dotted path to one value or to a whole subtree. */
  readonly key: string;
  readonly schema: StandardSchema | undefined;
  /** `undefined` means that there is no default. */
  readonly default: unknown;
}
