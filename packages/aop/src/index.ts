export { currentTransaction, enclosingTransactions } from './transactions/current-transaction';
export type {
  EnclosingTransaction,
  Isolation,
  Propagation,
  Transaction,
  TransactionOptions,
  TransactionResource,
} from './transactions/transaction';
export { TransactionManager } from './transactions/transaction-manager';
export { Transactional, type TransactionalOptions } from './transactions/transactional';
export type { SignalSource } from './async-state/async-state';
export { currentSignal, withSignal } from './async-state/current-signal';
export { TaskLocal } from './async-state/task-local';
export { InMemoryResourceLocker } from './locks/in-memory-locker';
export type { Lease, LockGrant } from './locks/lease';
export type { LockKey, LockKeys } from './locks/lock-keys';
export { ResourceLockedError } from './locks/resource-locked-error';
export { type AcquireOptions, type LockOutcome, ResourceLocker } from './locks/resource-locker';
export type { RejectionPolicy, TaskExecutorOptions, TaskInfo } from './tasks/executor-options';
export { TaskExecutor, type TaskOptions } from './executors/task-executor';
export type { Annotation, AnnotationKey, ClassOnlyDecorator, PromiseMethodDecorator } from './contracts/annotation';
export { type AnnotationOptions, createAnnotation } from './declaring/create-annotation';
export { type Advisor, createAspect } from './declaring/create-aspect';
export { After, AfterReturning, AfterThrowing, Around, Aspect, Before, Pointcut } from './declaring/aspect-decorators';
export { ResourceLock } from './locks/resource-lock';
export type { IdentifierBuilder, ResourceLockOptions } from './locks/resource-lock-options';
export { type MethodName, pointcut } from './pointcuts/pointcut';
export { Async, isAsyncMethod } from './executors/async';
export type { AdviceSite, AnnotationAdvice, BeanRequirements, DefaultBean } from './contracts/annotation-advice';
export type { JoinPoint, ProceedingJoinPoint } from './contracts/advice';
export { Infrastructure } from './metadata/infrastructure';
export { AdviceOrder } from './contracts/advice-order';
export { weave, type WeaveOptions } from './standalone/weave';
