import { abortable, limitOf } from '@heddle/internal';
import { ConsumerPool, type ConsumerPoolSettings } from '../consuming/consumer-pool';
import { dispatchSingly } from '../consuming/dispatch';
import { Recovery } from '../consuming/recovery';
import { runInPlace, runOnExecutor } from '../consuming/task-runner';
import { DefaultMessageConverter } from '../conversion/default-converter';
import { redelivers } from '../processing/acknowledger';
import { callListener } from '../processing/call-listener';
import { DeadLetterSender } from '../processing/dead-letter';
import { type AttemptInterceptor, chainOf } from '../processing/interceptor';
import { deduplicate } from '../processing/interceptors/deduplication';
import { limitSize, validatePayload } from '../processing/interceptors/payload-checks';
import { sendReply } from '../processing/interceptors/reply';
import { observe } from '../processing/interceptors/telemetry';
import { endDatabaseSetup, enlistSession, inTransaction } from '../processing/interceptors/transactions';
import { MessageProcessor } from '../processing/message-processor';
import { Settlement } from '../processing/settlement';
import { SendPipeline } from '../sending/send-pipeline';
import type { ContainerReporter } from '../status/container-reporter';
import { MessageCounters } from '../status/container-status';
import type { ContainerKind } from './container-kind';
import { consumerOptionsOf } from './provider-checks';
import { type ContainerSettings, deadLetterQueueOf, usesDatabase } from './settings';

/**
 * Builds the path of one container's messages from its settings, giving each part only the values that it needs:
 *
 *     receive -> dispatch -> interceptors -> listener -> failure policy -> settle
 */
export class MessagePath {
  readonly pool: ConsumerPool;
  readonly counters = new MessageCounters();
  readonly #sending: SendPipeline;
  readonly #deadLetters: DeadLetterSender;
  #settings: ContainerSettings;

  /** `stop` stops the container, for one that does not recover from failures. */
  constructor(
    settings: ContainerSettings,
    kind: ContainerKind,
    private readonly reporter: ContainerReporter,
    stop: () => void,
  ) {
    const { options, cacheLevel, acknowledgement } = (this.#settings = settings);
    const { connectionFactory, clientId, taskExecutor, acceptMessagesWhileStopping = false } = options;
    const messageConverter = options.messageConverter ?? defaultConverter(reporter);
    const { destinations } = (this.#sending = new SendPipeline({ ...options, messageConverter }));
    this.#deadLetters = new DeadLetterSender(
      (source) => deadLetterQueueOf(settings, source),
      destinations,
      reporter,
      this.counters,
    );

    const dispatch = dispatchSingly(this.#processor(kind));
    const execution = taskExecutor
      ? kind.withExecutor(runOnExecutor(taskExecutor, reporter), dispatch)
      : { runTask: runInPlace, dispatch };
    const acknowledging = { timing: acknowledgement, manual: options.acknowledgeAfterListener === false };
    const parts = {
      connectionFactory,
      clientId,
      destinations,
      resources: { cacheLevel, acknowledging },
      strategies: { ...execution, acceptsWhileStopping: acceptMessagesWhileStopping },
      recovery: new Recovery(settings.recoveryBackOff, reporter),
      giveUp: options.recoverOnException === false ? stop : undefined,
    };
    this.pool = new ConsumerPool(parts, this.#poolSettings(settings));
  }

  get settings(): ContainerSettings {
    return this.#settings;
  }

  /** Only the listener, the source and the limits on receiving and scaling may differ from the first settings. */
  reconfigure(settings: ContainerSettings): void {
    this.#settings = settings;
    this.pool.reconfigure(this.#poolSettings(settings));
  }

  #processor(kind: ContainerKind): MessageProcessor {
    const { options, acknowledgement, maxAttempts } = this.#settings;
    const { connectionFactory, exposeListenerSession = true, pubSubNoLocal = false } = options;
    const listener = callListener(this.#sending, {
      listener: () => this.#settings.options.messageListener,
      exposesSession: exposeListenerSession,
      exposesToTemplates: exposeListenerSession && (acknowledgement === 'transacted' || pubSubNoLocal),
    });
    const retry = { backOff: options.retryBackOff, waitsInBroker: () => connectionFactory.capabilities.delayedRetry };
    return new MessageProcessor({
      attemptSettings: {
        connectionFactory,
        converter: this.#sending.converter,
        usesDatabase: usesDatabase(this.#settings),
      },
      chain: chainOf([...this.#interceptors()], listener),
      policy: { redelivers: redelivers(acknowledgement), maxAttempts },
      settlement: new Settlement(retry, this.#deadLetters),
      // Where attempts are counted the error belongs to the message, and a reconnect could lose a subscription's backlog.
      reconnectsOnProviderError: kind.reconnectsOnProviderError && maxAttempts === undefined,
      reporter: this.reporter,
      counters: this.counters,
    });
  }

  /** Outermost first. A feature that is not used adds no step. */
  *#interceptors(): Generator<AttemptInterceptor> {
    const { options, subscription, sessionInDatabase, transactionTimeout } = this.#settings;
    const { telemetry, inbox, clientId, schema, maxMessageSize = Infinity } = options;
    if (telemetry) yield observe(telemetry, options.connectionFactory.system, subscription?.name);
    if (sessionInDatabase) yield enlistSession(transactionTimeout);
    // Of two databases the inbox's commits last, so that an id is never recorded for work that then fails to commit.
    for (const manager of new Set([inbox?.transactionManager, options.transactionManager])) {
      if (manager) yield inTransaction(manager, transactionTimeout);
    }
    if (inbox) yield deduplicate(inbox, { subscription, clientId, containerId: () => this.reporter.id });
    if (usesDatabase(this.#settings)) yield endDatabaseSetup;
    if (limitOf(maxMessageSize) < Infinity) yield limitSize(maxMessageSize);
    if (schema) yield validatePayload(schema);
    yield sendReply(this.#sending, {
      defaultDestination: options.defaultReplyDestination,
      pubSubDomain: () => options.replyPubSubDomain ?? this.#settings.pubSub,
      qos: options.replyQosSettings,
    });
  }

  #poolSettings(settings: ContainerSettings): ConsumerPoolSettings {
    const { source, selector, pubSub, receiveLimits, scalingLimits } = settings;
    const resolve: ConsumerPoolSettings['source']['resolve'] = async (signal) => {
      const destination = await abortable(Promise.resolve(this.#sending.destinations.resolve(source, pubSub)), signal);
      const wanted = consumerOptionsOf(settings, destination, this.reporter.subject);
      // Found only at the first failure, a bad answer would come too late for a message that `auto` has acknowledged.
      if (settings.options.destinationResolver) await abortable(this.#deadLetters.resolveQueue(destination), signal);
      return wanted;
    };
    return { source: { destination: source, selector, resolve }, receiveLimits, scalingLimits };
  }
}

function defaultConverter(reporter: ContainerReporter): DefaultMessageConverter {
  const converter = new DefaultMessageConverter();
  // The container's logger is looked up late, since a context sets it after the constructor has run.
  converter.setBeanLogger({ warn: (line) => reporter.logger.warn(line) });
  return converter;
}
