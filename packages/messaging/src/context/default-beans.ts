import { all, type BeanKey, type BeanRegistry, optional } from '@heddle/core';
import { DefaultMessageConverter } from '../conversion/default-converter';
import { MessageConverter } from '../conversion/message-converter';
import { outboxOf } from '../listener/container-bean';
import type { BaseConnectionFactory } from '../provider/connection-factory';
import { Outbox } from '../provider/exactly-once';
import { MessagingTelemetry } from '../provider/telemetry';
import { MessageTemplate } from '../sending/message-template';

const ORIGIN = 'the defaults of heddle/messaging';

/** Offers a converter and a template, which yield to the user's own and to a parent context's. */
export function defineDefaultBeans(registry: BeanRegistry, connectionFactoryKey: BeanKey): void {
  if (registry.candidates(MessageConverter).length === 0) {
    registry.register({ type: MessageConverter, fallback: true, factory: () => new DefaultMessageConverter() }, ORIGIN);
  }
  const factories = registry.candidates(connectionFactoryKey);
  // With several brokers and no primary one, a template would be a guess.
  const chosen = factories.length > 1 ? factories.filter(({ primary }) => primary) : factories;
  if (chosen.length !== 1 || !registry.beans.includes(chosen[0]!)) return;
  const inject = [connectionFactoryKey, MessageConverter, optional(MessagingTelemetry), all(optional(Outbox))];
  registry.register({ type: MessageTemplate, fallback: true, inject, factory: createTemplate }, ORIGIN);
}

function createTemplate(
  connectionFactory: BaseConnectionFactory,
  messageConverter: MessageConverter,
  telemetry: MessagingTelemetry | undefined,
  outboxes: readonly Outbox[],
): MessageTemplate {
  return new MessageTemplate({
    connectionFactory,
    messageConverter,
    telemetry,
    outbox: outboxOf(connectionFactory, outboxes),
  });
}
