import type { ConsumerSession } from '../processing/attempt';
import type { MessageProcessor } from '../processing/message-processor';
import type { Message } from '../provider/message';
import type { ConsumerState } from './consumer-state';
import type { TaskRunner } from './task-runner';

/**
 * Decides when and where a received message is processed. One strategy serves all of a container's consumers. It
 * resolves when the consumer may receive again, and rejects if the session should be given up.
 */
export type DispatchStrategy = (message: Message, session: ConsumerSession, consumer: ConsumerState) => Promise<void>;

/** Each consumer processes one message at a time, to its settlement. */
export function dispatchSingly(processor: MessageProcessor): DispatchStrategy {
  return (message, session, consumer) => processor.process(message, session, consumer.endRetryWait.signal);
}

/** Makes each dispatch a task of `runner`. A message that has not begun when its consumer is interrupted goes back. */
export function dispatchAsTasks(runner: TaskRunner, dispatch: DispatchStrategy): DispatchStrategy {
  return async (message, session, consumer) => {
    const task = (): Promise<void> => dispatch(message, session, consumer);
    if (consumer.running && (await runner(task, consumer))) return;
    // A stop that finishes its messages does so in place, since the executor may have stopped first.
    await (!consumer.running && consumer.acceptsMessages ? task() : session.acknowledger.release(message));
  };
}
