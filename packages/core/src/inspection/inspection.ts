import type { Class } from '../beans/keys';
import type { WiringProblem } from '../errors/wiring-error';
import type { BeanNote } from '../extension/extension';

/** What planning found. It holds no configuration value, and survives `JSON.stringify` but for each bean's `type`. */
export interface Inspection {
  readonly profiles: readonly string[];
  /** What `refresh()` would reject with. If there are any, the rest describes as much as could be worked out. */
  readonly problems: readonly WiringProblem[];
  readonly warnings: readonly string[];
  /** In registration order, without a parent context's. */
  readonly beans: readonly InspectedBean[];
  readonly inactive: readonly InactiveBean[];
  /** The beans that `refresh()` starts, in order. */
  readonly startOrder: readonly string[];
  /** Every lifecycle bean, in the order in which `close()` calls on those that run. */
  readonly stopOrder: readonly string[];
}

/** A bean that takes part. */
export interface InspectedBean {
  readonly name: string;
  /** The declared class, if there is one. */
  readonly type: Class | undefined;
  readonly typeName: string | undefined;
  /** Where it is registered, in words. */
  readonly origin: string;
  /** The names of the tokens and further classes that it provides. */
  readonly provides: readonly string[];
  readonly scope: string;
  readonly lazy: boolean;
  readonly primary: boolean;
  readonly qualifier: string | undefined;
  readonly dependencies: readonly InspectedDependency[];
  /** The configuration keys that it reads. */
  readonly properties: readonly string[];
  /** Only for a lifecycle bean. */
  readonly lifecycle: InspectedLifecycle | undefined;
  readonly notes: readonly BeanNote[];
}

/** One reason why a bean needs another. */
export interface InspectedDependency {
  readonly bean: string;
  /** Such as `constructor parameter 1`, `field mailer`, `dependsOn`, or the name of an extension. */
  readonly site: string;
  /** `deferred` is behind a provider; `helper` is one that an extension added, such as an aspect. */
  readonly kind: 'injected' | 'dependsOn' | 'deferred' | 'helper';
  /** The bean belongs to a parent context. */
  readonly inherited: boolean;
}

/** When a lifecycle bean starts and stops. */
export interface InspectedLifecycle {
  readonly phase: number;
  /** Undefined on a bean with neither `autoStartup` nor `phase`. */
  readonly autoStartup: boolean | undefined;
  /**
   * False if the bean does not exist yet and its options and getters did not give both values. Planning cannot see
   * instance fields, so its place in the order may then differ.
   */
  readonly certain: boolean;
}

/** A bean that takes no part. */
export interface InactiveBean {
  readonly name: string;
  readonly typeName: string | undefined;
  /** The names of the tokens and further classes that it would provide. */
  readonly provides: readonly string[];
  readonly origin: string;
  /** A clause such as `its profile "prod" is not active`. */
  readonly reason: string;
}
