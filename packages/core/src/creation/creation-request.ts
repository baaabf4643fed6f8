import type { BeanInstance } from '../instances/bean-store';
import type { Activity } from '../support/activity';
import type { BeanNode } from '../wiring/bean-node';

/** One request for a bean, with all the creation that it causes. */
export interface CreationRequest {
  /** The caller cannot wait. */
  sync: boolean;
  /** The work that is waiting for the request's current step. */
  activity: Activity | undefined;
  /**
   * The context whose singletons may be created in the current async context: the one that is refreshing, or the one
   * for which the request has left its caller's async context already.
   */
  detachedFor?: symbol | undefined;
  /** Throws if no further bean should be constructed. */
  readonly check?: (() => void) | undefined;
  /** The field cycle that is being put together, and its instances so far. */
  cycle?:
    | {
        readonly members: readonly BeanNode[];
        readonly early: Map<BeanNode, BeanInstance>;
        readonly built: BeanInstance[];
      }
    | undefined;
}
