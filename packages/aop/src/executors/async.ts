import type { BeanKey, Class } from '@heddle/core';
import { checkValue } from '@heddle/internal';
import type { AnnotationKey, PromiseMethodDecorator } from '../contracts/annotation';
import { createAnnotation } from '../declaring/create-annotation';
import { BeanShape } from '../metadata/bean-shape';
import { BEAN_KEY } from '../contracts/option-rules';
import type { DefaultBean } from '../contracts/annotation-advice';
import { TaskExecutor } from './task-executor';

type AsyncDecorator = PromiseMethodDecorator<PromiseLike<unknown> | void>;

const DEFAULT_EXECUTOR: DefaultBean<TaskExecutor> = { name: 'taskExecutor', type: TaskExecutor, builtIn: TaskExecutor };
/** A lifecycle link would stop the advised bean before the executor had drained its tasks. */
const EXECUTOR_REQUIREMENTS = { type: TaskExecutor, methods: ['execute'], lifecycle: false };

/**
 * Runs a method, with all its other advice, as a task; the call returns a promise at once. `executor` picks a
 * `TaskExecutor` bean. The default is the one named `taskExecutor`, else the primary or only one, else a built-in one
 * without limits. The method must return a promise or nothing.
 */
export const Async = createAnnotation<BeanKey<TaskExecutor> | object, AsyncDecorator>('Async', {
  on: ['method'],
  check: (given) => void executorOf(given),
  advice: {
    promises: true,
    detaches: true,
    defaultBeans: (given) => (executorOf(given) === undefined ? [DEFAULT_EXECUTOR] : []),
    create(given, site) {
      const executor = site.bean(executorOf(given) ?? DEFAULT_EXECUTOR, EXECUTOR_REQUIREMENTS);
      const options = { description: `${site.beanName}.${site.methodName}` };
      return (call) => executor().execute(() => call.proceed(), options);
    },
  },
}) as AnnotationKey & ((executor?: BeanKey<TaskExecutor>) => AsyncDecorator);

/** Whether a method of `type`, or one that it overrides, is `@Async` or has another annotation that detaches. */
export function isAsyncMethod(type: Class, method: string | symbol): boolean {
  const annotations = new BeanShape(type.name, [], type).marks('annotation');
  return annotations.some(({ member, value }) => member === method && value.advice?.detaches);
}

/** An annotation that is given nothing has `{}` for its options. */
function executorOf(given: unknown): BeanKey<TaskExecutor> | undefined {
  if (typeof given === 'object' && given !== null && Reflect.ownKeys(given).length === 0) return undefined;
  checkValue('@Async', 'the executor', given, BEAN_KEY);
  return given as BeanKey<TaskExecutor>;
}
