import { SIMPLE_CONTAINER } from './container-kind';
import { MessageListenerContainer } from './message-listener-container';
import type { SimpleContainerOptions } from './options';

/**
 * Delivers messages to a listener as they arrive, through a fixed number of consumers. It connects in `initialize`
 * (or in `start`, with `connectLazily`), which rejects if the broker cannot be reached.
 */
export class SimpleMessageListenerContainer<T = unknown> extends MessageListenerContainer<T> {
  /** Throws for an option that is invalid, contradicts another, or is beyond the provider. It connects to nothing. */
  constructor(options: SimpleContainerOptions<T>) {
    super(options, SIMPLE_CONTAINER);
  }

  get concurrentConsumers(): number {
    return this.settings.scalingLimits.least;
  }
}
