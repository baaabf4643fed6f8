import type { Condition } from '../beans/bean-options';
import { requireCall } from './decorator-site';
import type { Decorator } from './marker';
import { QUALIFIER, settingMarker } from './markers';

const SCOPE = settingMarker('Scope');
const LAZY = settingMarker('Lazy');
const PRIMARY = settingMarker('Primary');
const FALLBACK = settingMarker('Fallback');
const ORDER = settingMarker('Order');
const DEPENDS_ON = settingMarker('DependsOn');
const PROFILE = settingMarker('Profile');
const CONDITIONAL = settingMarker('Conditional');

/** Sets a bean's scope: `singleton` (the default), `prototype`, `request`, or a name from the context's `scopes`. */
export function Scope(scope: string): Decorator {
  return SCOPE.decorator({ scope });
}

/** Creates a singleton at first use. It is still checked at refresh. Ignored on a bean with lifecycle methods. */
export function Lazy(...args: [lazy?: boolean]): Decorator {
  requireCall('Lazy', args);
  return LAZY.decorator({ lazy: args[0] ?? true });
}

/** Makes a bean the one that is injected when several match. */
export function Primary(...none: []): Decorator {
  requireCall('Primary', none);
  return PRIMARY.decorator({ primary: true });
}

/** Makes a bean a default, left out if another has its name or provides its tokens (without any, is of its type). */
export function Fallback(...none: []): Decorator {
  requireCall('Fallback', none);
  return FALLBACK.decorator({ fallback: true });
}

/** On a bean, gives it a label. On an injection point, keeps only the beans with that label or name. */
export function Qualifier(qualifier: string): Decorator {
  return QUALIFIER.decorator(qualifier);
}

/** Sets a bean's place in `all()` lists and among post-processors and event listeners, lowest first. */
export function Order(order: number): Decorator {
  return ORDER.decorator({ order });
}

/** Names beans that are created and started before this one, and stopped after it, without being injected. */
export function DependsOn(...names: string[]): Decorator {
  return DEPENDS_ON.decorator({ dependsOn: names });
}

/** Lets a bean take part only if one of these holds: `dev` when that profile is active, `!dev` when it is not. */
export function Profile(...profiles: string[]): Decorator {
  return PROFILE.decorator({ profiles });
}

/** Lets a bean take part only if `condition` returns true. Several of these, and `@Profile`, must all hold. */
export function Conditional(condition: Condition): Decorator {
  return CONDITIONAL.decorator({ condition });
}
