import { Async } from 'heddle/aop';
import {
  ApplicationContext,
  BeanTimingEvent,
  Component,
  ContextClosingEvent,
  ContextEvent,
  ContextRefreshedEvent,
  EventListener,
  Lazy,
  Order,
  PostConstruct,
  PreDestroy,
  Scope,
} from 'heddle/core';
import { gate, until } from '../../../../test/support/until';
import { boot, codesOf, create, failureOf, recordingLogger, settle } from '../support/contexts';
import { services } from '../support/services';

class Placed {
  constructor(readonly id = 1) {}
}
class Rushed extends Placed {}

let log: string[];
beforeEach(() => void (log = []));

describe('application events', () => {
  it.each([
    [{ order: '1' }, 'order must be a finite number'],
    [{ oder: 1 }, 'did you mean "order"?'],
    [1, 'options must be an object'],
  ])('refuse a listener with the options %j', (options: any, reason) => {
    expect(() => EventListener(Placed, options)).toThrow(reason);
  });

  it('can stop the context as soon as it is refreshed', async () => {
    const context = create({ beans: [services().service('a')] });
    context.subscribe(ContextRefreshedEvent, () => context.stop());
    await context.refresh();
    expect(context.state).toBe('stopped');
  });

  it('reach the listeners of their class and its superclasses, named or emitted', async () => {
    class Audit {
      @EventListener() placed(event: Placed) {
        log.push(`placed ${event.id}`);
      }
      @EventListener(Rushed) rushed() {
        log.push('rushed');
      }
    }
    const context = await boot({ components: [Audit] });
    for (const event of [new Placed(1), new Rushed(2), { id: 3 }]) await context.publish(event);
    expect(log).toEqual(['placed 1', 'placed 2', 'rushed']);
  });

  it('go to one listener at a time, by the order of the listener, its method or its bean', async () => {
    const note = (name: string) => settle().then(() => log.push(name));
    class Unordered {
      @EventListener(Placed) last() {
        log.push('last');
      }
    }
    @Order(3)
    class Ordered {
      @EventListener(Placed) third() {
        return note('third');
      }
      @EventListener(Placed) @Order(2) second() {
        return note('second');
      }
      @EventListener(Placed, { order: 1 }) first() {
        return note('first');
      }
    }
    const context = await boot({ components: [Unordered, Ordered] });
    const unsubscribe = context.subscribe(Placed, () => note('subscriber'), { order: 0 });
    await context.publish(new Placed());
    expect(log.splice(0)).toEqual(['subscriber', 'first', 'second', 'third', 'last']);
    unsubscribe();
    await context.publish(new Placed());
    expect(log).not.toContain('subscriber');
  });

  it('stop at the first listener that fails, which the error names', async () => {
    const cause = new Error('full');
    class Audit {
      @EventListener(Placed) write() {
        throw cause;
      }
    }
    const context = await boot({ components: [Audit] });
    context.subscribe(Placed, () => log.push('later'));
    const message = 'The listener in audit failed on Placed: full';
    expect(await failureOf(context.publish(new Placed()))).toMatchObject({
      code: 'EVENT_LISTENER_FAILED',
      message,
      cause,
    });
    expect(log).toEqual([]);
  });

  it('do not wait for an @Async listener, whose failure is logged and whose end close() awaits', async () => {
    const slow = gate();
    class Mailer {
      @EventListener(Placed) @Async() async send() {
        await slow.passed;
        log.push('sent');
        throw new Error('bounced');
      }
      @PreDestroy() end() {
        log.push('destroyed');
      }
    }
    const { logger, lines } = recordingLogger();
    const context = await boot({ components: [Mailer], logger });
    await context.publish(new Placed());
    const closing = context.close();
    await settle();
    slow.open();
    await closing;
    expect(log).toEqual(['sent', 'destroyed']);
    await until(() => lines.some(({ level, fields }) => level === 'error' && fields.error.message === 'bounced'));
  });

  it('are held while beans are created, and delivered before any starts', async () => {
    const { service, log: steps } = services();
    class Audit {
      @EventListener(Placed) write() {
        steps.push('heard');
      }
    }
    await boot({ beans: [service('early', { onInit: (context) => context.publish(new Placed()) }), { type: Audit }] });
    expect(steps).toEqual(['heard', 'start:early']);
  });

  it('create a lazy listener once and a prototype each time, and use the scope of the publisher', async () => {
    class Counting {
      count = 0;
      @EventListener(Placed) hear() {
        log.push(`${this.constructor.name} ${++this.count}`);
      }
    }
    @Lazy()
    class Late extends Counting {
      @PostConstruct() load() {
        return settle();
      }
    }
    @Scope('prototype')
    class Fresh extends Counting {}
    @Scope('request')
    class Scoped extends Counting {}
    const context = await boot({ components: [Late, Fresh, Scoped] });
    await context.runInScope('request', () => context.publish(new Placed()).then(() => context.publish(new Placed())));
    expect(log).toEqual(['Late 1', 'Fresh 1', 'Scoped 1', 'Late 2', 'Fresh 1', 'Scoped 2']);
  });

  it('pass over a bean that has been destroyed', async () => {
    @Component({ inject: [ApplicationContext] })
    class Last {
      constructor(private readonly context: ApplicationContext) {}
      @PreDestroy() end() {
        return this.context.publish(new Placed());
      }
    }
    class Gone {
      @EventListener(Placed) hear() {
        log.push('gone');
      }
    }
    const context = await boot({ components: [Last, Gone] });
    context.subscribe(Placed, () => log.push('subscriber'));
    await context.close();
    expect(log).toEqual(['subscriber']);
  });

  it('need a class: a listener without one is a wiring problem, and other misuse is refused', async () => {
    class Vague {
      @EventListener() hear(event: { id: number }) {
        return event;
      }
    }
    expect(await codesOf({ components: [Vague] })).toEqual(['INVALID_DECORATOR']);
    const context = await boot();
    const misuses = [
      () => context.publish(Placed),
      () => context.publish('placed' as never),
      () => context.subscribe('placed' as never, () => {}),
      () => context.subscribe(Placed, () => {}, { order: NaN }),
    ];
    for (const misuse of misuses) expect((await failureOf(misuse)).code).toBe('INVALID_OPTION');
  });
});

describe('context events', () => {
  it('follow each operation on the whole context, and precede its close', async () => {
    const { service, log: steps } = services();
    const context = create({ beans: [service('a')] });
    context.subscribe(ContextEvent, (event) => steps.push(event.constructor.name.slice(7, -5)));
    await context.refresh();
    for (const operation of ['stop', 'start', 'pause', 'restart'] as const) await context[operation]();
    await context.stop('a');
    await context.start('a');
    await context.close();
    expect(steps.join(' ')).toBe(
      'start:a Refreshed stop:a Stopped start:a Started Stopped Started stop:a start:a Closing stop:a destroy:a',
    );
  });

  it('roll a refresh back if a listener fails, with no closing event', async () => {
    const { service, log: steps } = services();
    const context = create({ beans: [service('a')] });
    context.subscribe(ContextRefreshedEvent, () => Promise.reject(new Error('no')));
    context.subscribe(ContextClosingEvent, () => steps.push('closing'));
    expect((await failureOf(context.refresh())).code).toBe('EVENT_LISTENER_FAILED');
    expect(steps).toEqual(['start:a', 'stop:a', 'destroy:a']);
  });
});

describe('timing events', () => {
  it('cover each step of each bean, those before the listener existed too', async () => {
    const events: BeanTimingEvent[] = [];
    class Profiler {
      @EventListener() note(event: BeanTimingEvent) {
        if (event.bean === 'a') events.push(event);
      }
    }
    let during = 0;
    const onStart = () => settle().then(() => (during = performance.now()));
    const context = await boot({ beans: [services().service('a', { onStart }), { type: Profiler }] });
    await context.stop();
    expect(events.map(({ step }) => step)).toEqual(['construct', 'init', 'start', 'stop']);
    const { startedAt, duration } = events[2]!;
    expect([startedAt <= during, during <= startedAt + duration]).toEqual([true, true]);
  });

  it('tell of a refresh that failed, and a listener that throws harms nothing', async () => {
    const { service } = services();
    const { logger, lines } = recordingLogger();
    const context = create({
      logger,
      beans: [service('a'), service('b', { onInit: () => Promise.reject(new Error('no')) })],
    });
    context.subscribe(BeanTimingEvent, ({ bean, step }) => {
      log.push(`${step}:${bean}`);
      throw new Error('broken profiler');
    });
    expect((await failureOf(context.refresh())).cause.message).toBe('no');
    expect(log).toEqual(['construct:a', 'init:a', 'construct:b', 'init:b', 'destroy:a']);
    expect(lines[0]).toMatchObject({ level: 'warn', message: 'A listener for BeanTimingEvent failed' });
  });

  it('include prototypes that were already being made before anyone listened', async () => {
    const context = await boot({ beans: [{ type: Placed, scope: 'prototype' }] });
    for (let round = 0; round < 3; round++) context.getBean(Placed);
    context.subscribe(BeanTimingEvent, ({ step }) => log.push(step));
    for (let round = 0; round < 3; round++) context.getBean(Placed);
    expect(log).toEqual(['construct', 'construct', 'construct']);
  });
});

test('one object hears an event once, although a post-processor has replaced it under its first name', async () => {
  class Shipped {}
  const hear = jest.fn();
  class Receipts {
    @EventListener(Shipped) mail() {
      hear();
    }
  }
  class Wrapping {
    postProcessAfterInitialization(bean: object) {
      return new Proxy(bean, {});
    }
  }
  const receipts = new Receipts();
  const beans = ['first', 'second'].map((name) => ({ name, type: Receipts, factory: () => receipts }));
  await (await boot({ components: [Wrapping], beans })).publish(new Shipped());
  expect(hear).toHaveBeenCalledTimes(1);
});
