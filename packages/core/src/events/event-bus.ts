import { HeddleError, isThenable, messageOf } from '@heddle/internal';
import type { Class } from '../beans/keys';
import type { ShutdownFailure } from '../errors/shutdown-error';
import type { Logger } from '../logging/logger';
import { Activity, type CallTracker } from '../support/activity';
import { EventDelivery } from './event-delivery';
import { type BeanStep, BeanTimingEvent, ContextEvent } from './events';

export interface EventSubscription {
  readonly type: Class;
  readonly order: number;
  /** Its bean, or undefined for a subscriber. */
  readonly bean: string | undefined;
  readonly call: (delivery: EventDelivery) => unknown;
}

/** Delivers the events of one context to its listeners, in order. */
export class EventBus {
  private listeners: readonly EventSubscription[] = [];
  /** Events wait here while beans are being created, as their listeners may not exist yet. */
  private held: object[] | undefined = [];
  private timed = false;
  /** The listeners that an operation, such as a refresh, is waiting for. */
  private readonly awaited = new Set<{ readonly listener: EventSubscription; readonly event: object }>();

  constructor(
    private readonly calls: CallTracker<unknown>,
    private readonly logger: Logger,
    private readonly parent: EventBus | undefined,
  ) {}

  get isTimed(): boolean {
    return this.timed;
  }

  /** Returns a function that removes them. */
  add(listeners: readonly EventSubscription[]): () => void {
    this.use([...this.listeners, ...listeners].sort((a, b) => a.order - b.order));
    return () => this.use(this.listeners.filter((listener) => !listeners.includes(listener)));
  }

  /**
   * The first listener that fails ends the delivery. Within an `operation`, listeners may call back into the context.
   */
  async publish(event: object, operation?: Activity, delivery = new EventDelivery(event)): Promise<void> {
    if (this.held) return void this.held.push(event);
    for (const listener of this.listenersFor(event)) {
      const call = { listener, event };
      if (operation) this.awaited.add(call);
      try {
        await this.call(listener, delivery, operation);
      } catch (cause) {
        const who = listener.bean === undefined ? 'A subscriber' : `The listener in ${listener.bean}`;
        const message = `${who} failed on ${event.constructor.name}: ${messageOf(cause)}`;
        throw new HeddleError('EVENT_LISTENER_FAILED', message, { cause });
      } finally {
        if (operation) this.awaited.delete(call);
      }
    }
    if (!(event instanceof ContextEvent)) await this.parent?.publish(event, operation, delivery);
  }

  /** Names the listeners that an operation is waiting for, here and in a parent. */
  unfinishedListeners(): string[] {
    const own = [...this.awaited].map(({ listener, event }) => describeCall(listener, event));
    return [...own, ...(this.parent?.unfinishedListeners() ?? [])];
  }

  /** Reaches every listener, whatever the others do. `wait` bounds the time that each may take. */
  async broadcast(
    event: ContextEvent,
    operation: Activity,
    wait: (pending: Promise<unknown>, what: string) => Promise<void>,
  ): Promise<ShutdownFailure[]> {
    const failures: ShutdownFailure[] = [];
    const delivery = new EventDelivery(event);
    for (const listener of this.listenersFor(event)) {
      const bean = listener.bean ?? 'a subscriber';
      try {
        const result = this.call(listener, delivery, operation);
        if (isThenable(result)) await wait(Promise.resolve(result), describeCall(listener, event));
      } catch (error) {
        failures.push({ bean, step: 'event', error });
      }
    }
    return failures;
  }

  /** Delivers what was held back, and holds nothing back from now on. */
  async release(operation: Activity): Promise<void> {
    const held = this.held ?? [];
    this.held = undefined;
    for (const event of held) {
      if (event instanceof BeanTimingEvent) this.emitTiming(event);
      else await this.publish(event, operation);
    }
  }

  /** For a failed refresh: delivers the held timing events, and drops the others, whose listeners may not exist. */
  discardHeld(): void {
    const held = this.held ?? [];
    this.held = undefined;
    for (const event of held) if (event instanceof BeanTimingEvent) this.emitTiming(event);
  }

  /** Begins to time a step if anyone listens, and returns the function that ends it. */
  time(bean: string, step: BeanStep): (() => void) | undefined {
    if (!this.timed) return undefined;
    const startedAt = performance.now();
    return () => this.emitTiming(new BeanTimingEvent(bean, step, startedAt, performance.now() - startedAt));
  }

  private emitTiming(event: BeanTimingEvent): void {
    if (this.held) return void this.held.push(event);
    const delivery = new EventDelivery(event);
    const report = (error: unknown): void => this.logger.warn('A listener for BeanTimingEvent failed', { error });
    for (const listener of this.listeners) {
      if (listener.type === BeanTimingEvent) new Promise((resolve) => resolve(listener.call(delivery))).catch(report);
    }
  }

  private use(listeners: readonly EventSubscription[]): void {
    this.listeners = listeners;
    this.timed = listeners.some(({ type }) => type === BeanTimingEvent);
  }

  private listenersFor(event: object): EventSubscription[] {
    return this.listeners.filter(({ type }) => event instanceof type);
  }

  private call(listener: EventSubscription, delivery: EventDelivery, operation: Activity | undefined): unknown {
    return operation
      ? this.calls.call(new Activity(operation), () => listener.call(delivery))
      : listener.call(delivery);
  }
}

function describeCall({ bean = 'a subscriber' }: EventSubscription, event: object): string {
  return `${bean} (listening for ${event.constructor.name})`;
}
