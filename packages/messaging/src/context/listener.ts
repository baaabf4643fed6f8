import type { Decorator } from '@heddle/core';
import type { ListenerOptions } from '../listener/listener-options';
import { LISTENER } from './extension';

/**
 * Calls a bean's method, through its advice, with `(payload, message, session)` for each message of a destination. A
 * result is sent to the message's `replyTo`. The message is acknowledged once the method has succeeded; after a failure
 * it is tried again, and at last dead-lettered. Each use adds a container bean, named by `id`. A string names a queue.
 */
export function Listener(options: ListenerOptions | string): Decorator {
  return LISTENER.decorator(typeof options === 'string' ? { destination: options } : { ...options });
}
