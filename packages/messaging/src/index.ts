export type { BackOff } from '@heddle/internal';
export type { DestinationResolver } from './connections/destination-cache';
export type { CacheLevel } from './consuming/consumer-resources';
export { DefaultMessageListenerContainer } from './containers/default-container';
export { MessageListenerContainer } from './containers/message-listener-container';
export type {
  AcknowledgeMode,
  DefaultContainerOptions,
  ListenerContainerOptions,
  SimpleContainerOptions,
} from './containers/options';
export { SimpleMessageListenerContainer } from './containers/simple-container';
export { ConnectionFactory } from './context/extension';
export { Listener } from './context/listener';
export { DefaultMessageConverter, type DefaultMessageConverterOptions } from './conversion/default-converter';
export { type EncodedBody, MessageConverter } from './conversion/message-converter';
export { InMemoryBroker } from './in-memory/in-memory-broker';
export type { InMemoryBrokerOptions } from './in-memory/options';
export { ListenerDefaults, type ListenerDefaultsOptions } from './listener/listener-defaults';
export type { ListenerOptions } from './listener/listener-options';
export type { ListenerSession, MessageHandler, MessageListener, ReceivedMessage } from './processing/message-listener';
export type { Connection, ConnectionOptions } from './provider/connection-factory';
export { createMessage, type MessageOptions, type QosSettings } from './provider/create-message';
export { type Destination, queue, topic } from './provider/destination';
export { Inbox, Outbox } from './provider/exactly-once';
export type { DeliveryMode, Message, MessageHeaders, MessageProperties, OutgoingMessage } from './provider/message';
export { ProviderError } from './provider/provider-error';
export { MessagingTelemetry, type ProcessObservation, type SendObservation } from './provider/telemetry';
export type { Selectable } from './selector/evaluator';
export { compileSelector, type Selector } from './selector/selector';
export { MessageTemplate } from './sending/message-template';
export type { MessageTemplateOptions, ReceiveOptions, RequestOptions, SendOptions } from './sending/template-options';
export type { ContainerStatus } from './status/container-status';
export { OpenTelemetryMessaging } from './telemetry/open-telemetry-messaging';

// What only a provider needs.
export type { BrokerHost } from './provider/broker-url';
export type { Capabilities } from './provider/capabilities';
export type { Consumer, ConsumerOptions, Subscription } from './provider/consumer';
export { isTextContent } from './provider/content-type';
export { connectToAny, redact } from './provider/failover';
export {
  type NetworkOptions,
  type NetworkSettings,
  resolveNetworkOptions,
  type TlsOptions,
} from './provider/network-options';
export { PrefetchBuffer } from './provider/prefetch-buffer';
export type { Sender, Session } from './provider/session';
export type { SelectorHeader, SelectorNode } from './selector/tree';
