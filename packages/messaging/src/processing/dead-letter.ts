import { refuseOptions } from '@heddle/internal';
import type { DestinationCache } from '../connections/destination-cache';
import { describeDestination, type Destination } from '../provider/destination';
import type { Message, OutgoingMessage } from '../provider/message';
import { type ContainerReporter, logFieldsOf } from '../status/container-reporter';
import type { MessageCounters } from '../status/container-status';
import type { Acknowledger } from './acknowledger';
import type { FailureRecord } from './failure-tracker';

/** Moves messages to a container's dead-letter queue. */
export class DeadLetterSender {
  constructor(
    /** The queue for a source, as the options name it. */
    private readonly queueOf: (source: Destination) => Destination | string,
    private readonly destinations: DestinationCache,
    private readonly reporter: ContainerReporter,
    private readonly counters: MessageCounters,
  ) {}

  /** The message is acknowledged only once the broker has its copy. */
  async move(message: Message, acknowledger: Acknowledger, record: FailureRecord): Promise<void> {
    const target = await this.resolveQueue(message.destination);
    await acknowledger.session.send(target, [deadLetterOf(message, record)]);
    await acknowledger.consume(message);
    this.counters.deadLettered++;
    const { attempts, reason } = record;
    this.reporter.log('warn', `moved a message to "${target.name}"`, { ...logFieldsOf(message), attempts, reason });
  }

  /** Refuses a resolver's answer that is a topic, which could drop the message, or the source, which would loop it. */
  async resolveQueue(source: Destination): Promise<Destination> {
    const target = await this.destinations.resolve(this.queueOf(source), false);
    if (target.kind === 'topic' || (source.kind === 'queue' && target.name === source.name)) {
      refuseOptions(this.reporter.subject, [
        `deadLetterQueue must be a queue other than the one consumed, but it resolves to ${describeDestination(target)}`,
      ]);
    }
    return target;
  }
}

function deadLetterOf(message: Message, { attempts, reason, error }: FailureRecord): OutgoingMessage {
  return {
    body: message.body,
    // A dead letter waits for a person, however soon the original would have expired.
    headers: { ...message.headers, expiration: undefined },
    properties: {
      ...message.properties,
      deadLetterReason: reason,
      deadLetterError: error,
      deadLetterAttempts: attempts,
      deadLetterSource: message.destination.name,
    },
    original: message,
  };
}
