import { loadPeer, messageOf } from '@heddle/core';
import type * as Api from '@opentelemetry/api';
import type { Message, MessageProperties, OutgoingMessage } from '../provider/message';
import { MessagingTelemetry, type ProcessObservation, type SendObservation } from '../provider/telemetry';
import { errorType, messageAttributes, type MessagingOperation, operationAttributes, spanName } from './attributes';
import { createInstruments, type MessagingInstruments, SCOPE } from './instruments';

/** Propagators expect text, and a property may be a number or a boolean. */
const TEXT_PROPERTIES: Api.TextMapGetter<MessageProperties> = {
  keys: (properties) => Object.keys(properties),
  get: (properties, name) => (typeof properties[name] === 'string' ? properties[name] : undefined),
};

interface Measurement {
  readonly operation: MessagingOperation;
  readonly span: Api.Span;
  readonly parent: Api.Context;
  readonly attributes: Api.Attributes;
  /** How many messages to count. */
  readonly count: number;
}

/**
 * Reports sends and listener calls to OpenTelemetry as spans and metrics, and carries trace context in message
 * properties. It uses the global tracer provider, meter provider and propagator, whenever they are registered. The
 * constructor throws `MISSING_DEPENDENCY` unless `@opentelemetry/api` is installed.
 */
export class OpenTelemetryMessaging extends MessagingTelemetry {
  readonly #api = loadPeer(requireApi, '@opentelemetry/api', 'OpenTelemetryMessaging');
  /** A delivery counts as consumed once, however often its consumer tries it. */
  readonly #counted = new WeakSet<Message>();
  #metrics: { readonly provider: Api.MeterProvider; readonly instruments: MessagingInstruments } | undefined;

  send(
    { system, destination, messages }: SendObservation,
    send: (messages: readonly OutgoingMessage[]) => Promise<void>,
  ): Promise<void> {
    const { context, trace, SpanKind } = this.#api;
    const parent = context.active();
    const attributes = operationAttributes('send', system, destination);
    // A message that comes with trace context, as a dead letter does, keeps it.
    const origins = messages.map((message) => trace.getSpanContext(this.#contextIn(message)));
    const span = trace.getTracer(SCOPE).startSpan(spanName('send', destination), {
      kind: origins.includes(undefined) ? SpanKind.PRODUCER : SpanKind.CLIENT,
      attributes: { ...attributes, ...messageAttributes(messages) },
      links: origins.flatMap((origin) => (origin ? [{ context: origin }] : [])),
    });
    const carried: Record<string, string> = {};
    this.#api.propagation.inject(trace.setSpan(parent, span), carried);
    const traced = messages.map((message, index) =>
      origins[index] ? message : { ...message, properties: { ...message.properties, ...carried } },
    );
    return this.#measure({ operation: 'send', span, parent, attributes, count: messages.length }, () => send(traced));
  }

  process({ system, message, subscriptionName }: ProcessObservation, process: () => Promise<void>): Promise<void> {
    const { trace, SpanKind } = this.#api;
    const parent = this.#contextIn(message);
    const origin = trace.getSpanContext(parent);
    const attributes = operationAttributes('process', system, message.destination, subscriptionName);
    const span = trace.getTracer(SCOPE).startSpan(
      spanName('process', message.destination),
      {
        kind: SpanKind.CONSUMER,
        attributes: { ...attributes, ...messageAttributes([message]) },
        links: origin ? [{ context: origin }] : [],
      },
      parent,
    );
    const count = this.#counted.has(message) ? 0 : 1;
    this.#counted.add(message);
    return this.#measure({ operation: 'process', span, parent, attributes, count }, process);
  }

  /** The trace context that a message carries, apart from any that is active in the calling code. */
  #contextIn({ properties }: OutgoingMessage): Api.Context {
    return this.#api.propagation.extract(this.#api.ROOT_CONTEXT, properties, TEXT_PROPERTIES);
  }

  async #measure(
    { operation, span, parent, attributes, count }: Measurement,
    work: () => Promise<void>,
  ): Promise<void> {
    const { context, trace, SpanStatusCode } = this.#api;
    const began = performance.now();
    try {
      await context.with(trace.setSpan(parent, span), work);
    } catch (error) {
      attributes = { ...attributes, 'error.type': errorType(error) };
      span.setAttributes(attributes).setStatus({ code: SpanStatusCode.ERROR, message: messageOf(error) });
      span.recordException(typeof error === 'object' && error !== null ? (error as Error) : messageOf(error));
      throw error;
    } finally {
      span.end();
      const { duration, messages } = this.#instruments()[operation];
      duration.record((performance.now() - began) / 1000, attributes);
      if (count > 0) messages.add(count, attributes);
    }
  }

  /** Unlike a tracer, an instrument made before the SDK was registered would stay inert for good. */
  #instruments(): MessagingInstruments {
    const provider = this.#api.metrics.getMeterProvider();
    if (this.#metrics?.provider !== provider) this.#metrics = { provider, instruments: createInstruments(provider) };
    return this.#metrics.instruments;
  }
}

function requireApi(): typeof Api {
  // eslint-disable-next-line no-useless-catch -- bundlers let a package be missing only if its require is in a try
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- an optional peer is loaded when it is needed
    return require('@opentelemetry/api') as typeof Api;
  } catch (error) {
    throw error;
  }
}
