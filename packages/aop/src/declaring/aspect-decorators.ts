import { Component, type ComponentOptions, type Decorator, type Dependency } from '@heddle/core';
import { checkValue } from '@heddle/internal';
import { checkCalled } from './create-annotation';
import { metadataDecorators } from '../metadata/marks';
import { aopExtension } from '../context/extension';
import type { ComposablePointcut } from '../contracts/composable-pointcut';
import { POINTCUT } from '../pointcuts/pointcut';
import { ORDER } from '../contracts/option-rules';
import type { AdviceKind } from '../contracts/advice';
import { finiteOrder } from '../contracts/advice-order';

const aspect = metadataDecorators('Aspect', ['class'], aopExtension);
const named = metadataDecorators('Pointcut', ['method'], aopExtension);

/**
 * Declares a component whose advice methods apply to the other beans of its context. It takes the options of
 * `@Component`. A lower `order` is further out; ties go by registration order, and no order is `AdviceOrder.DEFAULT`.
 */
export const Aspect: typeof Component = (options: ComponentOptions<readonly Dependency[]> = {}): Decorator => {
  if (typeof options === 'function') checkCalled('Aspect', [options]);
  const { order } = options;
  if (order !== undefined) checkValue('@Aspect', 'order', order, ORDER);
  const beanOrder = finiteOrder(order);
  const component = Component(order === beanOrder ? options : { ...options, order: beanOrder }) as Decorator;
  return (target, context) => {
    aspect({ is: 'aspect', order })(target, context);
    component(target, context);
  };
};

/**
 * Advice `(call: ProceedingJoinPoint)` that stands in for the method: what it returns or throws is the outcome. Like all
 * advice, it gets one more argument for each annotation that the pointcut names in lower case: `@annotation(retry)`
 * gives it the options of `Retry`.
 */
export function Around(pointcut: Pointcut | string): Decorator {
  return advice('around', 'Around', pointcut);
}

/**
 * Advice `(call)` that runs first, and may throw to stop the call. If it returns a promise, an `async` or `@Async`
 * method waits for it, and any other throws `ASYNC_ADVICE_ON_SYNC_METHOD` without running.
 */
export function Before(pointcut: Pointcut | string): Decorator {
  return advice('before', 'Before', pointcut);
}

/** Advice `(call)` that runs on either outcome; for a promise, when it settles. A throw replaces the outcome. */
export function After(pointcut: Pointcut | string): Decorator {
  return advice('after', 'After', pointcut);
}

/** Advice `(call, result)` that runs when the method returns, or its promise resolves. A throw replaces the result. */
export function AfterReturning(pointcut: Pointcut | string): Decorator {
  return advice('afterReturning', 'AfterReturning', pointcut);
}

/** Advice `(call, error)` that runs when the method throws, or its promise rejects. A throw replaces the error. */
export function AfterThrowing(pointcut: Pointcut | string): Decorator {
  return advice('afterThrowing', 'AfterThrowing', pointcut);
}

/** Selects methods of beans. The `pointcut` builder makes one. */
export type Pointcut = ComposablePointcut;

/** Names a pointcut after an empty method: `name()` in its own class's expressions, `Class.name()` in any. */
export function Pointcut(pointcut: Pointcut | string): Decorator {
  checkValue('@Pointcut', 'the pointcut', pointcut, POINTCUT);
  return named({ is: 'pointcut', pointcut });
}

function advice(kind: AdviceKind, name: string, pointcut: Pointcut | string): Decorator {
  checkValue(`@${name}`, 'the pointcut', pointcut, POINTCUT);
  return metadataDecorators(name, ['method'], aopExtension)({ is: 'advice', kind, pointcut });
}
