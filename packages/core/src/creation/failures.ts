import { HeddleError, messageOf } from '@heddle/internal';
import type { BeanNode } from '../wiring/bean-node';

/** `what` is the user code that threw, such as `its constructor`. */
export function creationFailed(node: BeanNode, what: string, cause: unknown): HeddleError {
  return new HeddleError('BEAN_CREATION_FAILED', `Could not create ${node.name}: ${what} threw: ${messageOf(cause)}`, {
    cause,
  });
}

export function unusable(node: BeanNode, reason: string): HeddleError {
  return new HeddleError('BEAN_CREATION_FAILED', `Could not create ${node.name}: ${reason}.`);
}

export function needsAsync(node: BeanNode): HeddleError {
  return new HeddleError(
    'ASYNC_CREATION',
    `${node.name} needs async creation. Use getBeanAsync(), or getAsync() on a provider.`,
  );
}

export function needsItself(node: BeanNode): HeddleError {
  return new HeddleError(
    'CIRCULAR_DEPENDENCY',
    `${node.name} was asked for by code that its own creation waits for. Ask for it later, such as in start() or on ContextRefreshedEvent.`,
  );
}
