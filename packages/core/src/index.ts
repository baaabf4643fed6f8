export { HeddleError, messageOf } from '@heddle/internal';
export type { BeanDefinition, BeanOptions, Condition, ConditionContext } from './beans/bean-options';
export {
  all,
  BEAN_NAME,
  type Dependency,
  type DependencyForm,
  forward,
  isDependencyForm,
  isValue,
  optional,
  type Provider,
  provider,
  qualified,
  value,
} from './beans/dependency';
export { type BeanKey, type Class, type Token, token } from './beans/keys';
export { duration, type DurationOptions, type DurationSchema } from './config/duration';
export type { ConfigFile } from './config/files/file-entry';
export type { StandardSchema } from './config/conversion/standard-schema';
export { ApplicationContext, type ContextOptions } from './context/application-context';
export type { ContextState } from './context/state-machine';
export { ShutdownError, type ShutdownFailure } from './errors/shutdown-error';
export { WiringError, type WiringProblem } from './errors/wiring-error';
export {
  type BeanStep,
  BeanTimingEvent,
  ContextClosingEvent,
  ContextEvent,
  ContextRefreshedEvent,
  ContextStartedEvent,
  ContextStoppedEvent,
} from './events/events';
export type { BeanLoggerAware, BeanNameAware } from './extension/aware';
export type * from './extension/extension';
export { BeanPostProcessor } from './extension/post-processor';
export type * from './inspection/inspection';
export type { CustomScope } from './instances/scopes';
export type { BeanContainer } from './inversify/bean-container';
export { type Lifecycle, Phase, type SmartLifecycle } from './lifecycle/lifecycle';
export { createLogger, type LoggerOptions, type LogLevel } from './logging/create-logger';
export { addLogFields } from './logging/log-fields';
export { type LogFields, LOGGER, type Logger } from './logging/logger';
export { Bean, type BeanMethodOptions, Component, type ComponentOptions, Configuration } from './metadata/component';
export { createMarker, type Decorator, type Mark, type Marker, type MarkerOptions } from './metadata/marker';
export { Autowired, EventListener, PostConstruct, PreDestroy, Value } from './metadata/members';
export { Conditional, DependsOn, Fallback, Lazy, Order, Primary, Profile, Qualifier, Scope } from './metadata/settings';
export type { Override } from './planning/overrides';
export type { ScanOptions } from './scanning/scan';
export { loadPeer } from './support/load-peer';
