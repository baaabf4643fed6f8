import { DestinationCache } from '../connections/destination-cache';
import { requireCapability, requireQos } from '../connections/require-capability';
import { DefaultMessageConverter } from '../conversion/default-converter';
import type { MessageConverter } from '../conversion/message-converter';
import { createMessage, type MessageOptions, type QosSettings } from '../provider/create-message';
import type { Destination } from '../provider/destination';
import type { OutgoingMessage } from '../provider/message';
import type { Sender } from '../provider/session';
import type { BrokerAccessOptions } from './access-options';

/** The steps that every send shares: encoding, resolving, capability checks and telemetry. */
export class SendPipeline {
  readonly converter: MessageConverter;
  readonly destinations: DestinationCache;

  constructor(private readonly options: BrokerAccessOptions) {
    this.converter = options.messageConverter ?? new DefaultMessageConverter();
    this.destinations = new DestinationCache(options.destinationResolver);
  }

  encode(payload: unknown, options: MessageOptions, defaults: QosSettings = {}): OutgoingMessage {
    const { body, contentType } = this.converter.encode(payload, options.contentType);
    const { messageId, correlationId, type, replyTo, properties } = options;
    const {
      deliveryMode = defaults.deliveryMode,
      priority = defaults.priority,
      timeToLive = defaults.timeToLive,
    } = options;
    // The fields are listed one by one, because a spread here costs as much as all the rest of a send.
    const complete = {
      messageId,
      correlationId,
      type,
      replyTo,
      contentType,
      properties,
      deliveryMode,
      priority,
      timeToLive,
    };
    const message = createMessage(body, complete);
    requireQos(this.options.connectionFactory, complete);
    return message;
  }

  /** The sender of the caller's database transaction, if sends can join one. */
  databaseSender(): Sender | undefined {
    return this.options.outbox?.currentSender() ?? this.options.connectionFactory.currentSender?.();
  }

  async send(
    sender: Sender,
    target: Destination | string,
    messages: readonly OutgoingMessage[],
    pubSubDomain = false,
  ): Promise<void> {
    const { connectionFactory, telemetry } = this.options;
    try {
      const destination = await this.destinations.resolve(target, pubSubDomain);
      if (destination.kind === 'topic') requireCapability(connectionFactory, 'topics', 'Sending to a topic');
      const send = (outgoing: readonly OutgoingMessage[]): Promise<void> => sender.send(destination, outgoing);
      await (telemetry?.send({ system: connectionFactory.system, destination, messages }, send) ?? send(messages));
    } catch (error) {
      this.destinations.forget(target, pubSubDomain);
      throw error;
    }
  }
}
