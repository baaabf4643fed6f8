import type { BeanOptions } from '../beans/bean-options';
import type { Dependency } from '../beans/dependency';
import type { Class } from '../beans/keys';
import { createMarker, type Marker, ownMarks } from './marker';

/** What `@Component` and `@Configuration` record. */
export type ComponentSettings = BeanOptions & { readonly imports?: readonly Dependency[] };

/** Wrapped in an object, to tell a dependency that a circular import left `undefined` from one that was not given. */
export type DeclaredDependency = { readonly dependency: unknown } | undefined;

export const COMPONENT = createMarker<ComponentSettings>('Component', { on: ['class'] });
export const BEAN = createMarker<BeanOptions>('Bean', { on: ['method'] });
export const POST_CONSTRUCT = createMarker('PostConstruct', { on: ['method'] });
export const PRE_DESTROY = createMarker('PreDestroy', { on: ['method'] });
export const EVENT_LISTENER = createMarker<{ readonly event: DeclaredDependency; readonly order: number | undefined }>(
  'EventListener',
  { on: ['method'] },
);

const POINTS = ['field', 'setter', 'method', 'parameter', 'method parameter'] as const;
export const AUTOWIRED = createMarker<DeclaredDependency>('Autowired', { on: POINTS });
export const QUALIFIER = createMarker<string>('Qualifier', { on: ['class', ...POINTS] });

/** The markers of the decorators that each set one option of a class or a `@Bean` method. */
export const SETTINGS = new Set<Marker<unknown>>();

export function settingMarker(name: string): Marker<BeanOptions> {
  const marker = createMarker<BeanOptions>(name, { on: ['class', 'method'] });
  SETTINGS.add(marker);
  return marker;
}

export function isComponent(value: unknown): value is Class {
  return typeof value === 'function' && ownMarks(value as Class).some(({ marker }) => marker === COMPONENT);
}
