import { type Destination, type OutgoingMessage, ProviderError } from '@heddle/messaging';
import type { AmqpFailure } from '../amqp/amqp-channel';
import { checkName, describe } from '../topology/names';
import { type AmqpPublication, type AmqpRoute, encode } from '../wire/publication';
import { isBrokerNamed } from '../wire/reply-address';
import type { AmqpSenderIdentity } from '../wire/sender-identity';

/** The messages of one send, checked and encoded. */
export class PublishBatch {
  readonly route: AmqpRoute;
  readonly publications: readonly AmqpPublication[];
  /** A temporary queue is never created again: once it has ended, what is sent to it is dropped. */
  readonly temporary: boolean;

  constructor(
    readonly destination: Destination,
    messages: readonly OutgoingMessage[],
    identity: AmqpSenderIdentity,
  ) {
    checkName(destination);
    const { kind, name } = destination;
    this.temporary = kind === 'queue' && (destination.temporary === true || isBrokerNamed(name));
    this.route =
      kind === 'topic'
        ? { exchange: name, routingKey: '', mandatory: false, appId: identity.appId }
        : { exchange: '', routingKey: name, mandatory: !this.temporary };
    this.publications = messages.map((message) => encode(message, this.route));
  }

  get failure(): AmqpFailure {
    return { code: 'SEND_FAILED', text: `Cannot send to ${describe(this.destination)}` };
  }
}

export function unroutable(destination: Destination): ProviderError {
  return new ProviderError('UNROUTABLE', `RabbitMQ returned a message for ${describe(destination)}, which is gone.`);
}
