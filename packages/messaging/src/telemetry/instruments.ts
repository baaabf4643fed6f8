import type { Counter, Histogram, MeterProvider } from '@opentelemetry/api';
import type { MessagingOperation } from './attributes';

export const SCOPE = 'heddle/messaging';

/** In seconds. The SDK's own boundaries are meant for milliseconds. */
const BOUNDARIES = [0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 0.75, 1, 2.5, 5, 7.5, 10];

export type MessagingInstruments = Readonly<
  Record<MessagingOperation, { readonly duration: Histogram; readonly messages: Counter }>
>;

export function createInstruments(provider: MeterProvider): MessagingInstruments {
  const meter = provider.getMeter(SCOPE);
  const duration = (name: string, description: string): Histogram =>
    meter.createHistogram(name, { description, unit: 's', advice: { explicitBucketBoundaries: BOUNDARIES } });
  const count = (name: string, description: string): Counter =>
    meter.createCounter(name, { description, unit: '{message}' });
  return {
    send: {
      duration: duration('messaging.client.operation.duration', 'How long sends take.'),
      messages: count('messaging.client.sent.messages', 'Messages whose send was attempted.'),
    },
    process: {
      duration: duration('messaging.process.duration', 'How long listeners take.'),
      messages: count('messaging.client.consumed.messages', 'Deliveries to listeners.'),
    },
  };
}
