import { limitOf, type Rule } from '@heddle/internal';
import { dispatchAsTasks, type DispatchStrategy } from '../consuming/dispatch';
import type { ConsumerStrategies } from '../consuming/pooled-consumer';
import type { ReceiveLimits } from '../consuming/receive-loop';
import { runInPlace, type TaskRunner } from '../consuming/task-runner';
import { fixedRange, type RangeReader, scalingRange } from './concurrency';
import { DEFAULT_CONTAINER_RULES, refusalsOf, SIMPLE_CONTAINER_RULES } from './option-rules';
import type { AnyContainerOptions } from './options';

/** Everything in which the two containers differ. No other code asks which one it is part of. */
export interface ContainerKind {
  readonly name: 'default' | 'simple';
  readonly rules: Readonly<Record<string, Rule>>;
  /** Rules that refuse the options which only the other kind has. */
  readonly otherKindRefusals: Readonly<Record<string, Rule>>;
  readonly readRange: RangeReader;
  /** Whether the `auto` mode acknowledges before the listener or after it. */
  readonly autoAcknowledgement: 'before' | 'after';
  /** Whether a `ProviderError` from a listener makes it reconnect, where attempts are not counted. */
  readonly reconnectsOnProviderError: boolean;
  /** When it first connects. Only in the background does a broker that is down not make the call reject. */
  connects(options: AnyContainerOptions): 'at-initialize' | 'at-start' | 'in-background';
  receiveLimits(options: AnyContainerOptions): ReceiveLimits;
  /** Which work it gives to a `taskExecutor`. */
  withExecutor(executor: TaskRunner, dispatch: DispatchStrategy): Pick<ConsumerStrategies, 'runTask' | 'dispatch'>;
}

const IDLE_RECEIVES_PER_TASK = 10;

export const DEFAULT_CONTAINER: ContainerKind = {
  name: 'default',
  rules: DEFAULT_CONTAINER_RULES,
  otherKindRefusals: refusalsOf(SIMPLE_CONTAINER_RULES, DEFAULT_CONTAINER_RULES, 'simple'),
  readRange: scalingRange,
  autoAcknowledgement: 'before',
  reconnectsOnProviderError: true,
  connects: () => 'in-background',
  receiveLimits: ({ receiveTimeout = 1000, maxMessagesPerTask, idleReceivesPerTaskLimit, taskExecutor }) => ({
    timeout: receiveTimeout === Infinity ? -1 : receiveTimeout,
    // A task that never ended would keep its place on the executor for good.
    receivesPerTask: limitOf(maxMessagesPerTask ?? (taskExecutor ? 10 : Infinity)),
    idleReceivesPerTask: limitOf(idleReceivesPerTaskLimit ?? IDLE_RECEIVES_PER_TASK),
  }),
  withExecutor: (executor, dispatch) => ({ runTask: executor, dispatch }),
};

export const SIMPLE_CONTAINER: ContainerKind = {
  name: 'simple',
  rules: SIMPLE_CONTAINER_RULES,
  otherKindRefusals: refusalsOf(DEFAULT_CONTAINER_RULES, SIMPLE_CONTAINER_RULES, 'default'),
  readRange: fixedRange,
  autoAcknowledgement: 'after',
  reconnectsOnProviderError: false,
  connects: ({ connectLazily }) => (connectLazily ? 'at-start' : 'at-initialize'),
  receiveLimits: () => ({ timeout: -1, receivesPerTask: Infinity, idleReceivesPerTask: IDLE_RECEIVES_PER_TASK }),
  withExecutor: (executor, dispatch) => ({ runTask: runInPlace, dispatch: dispatchAsTasks(executor, dispatch) }),
};
