import { ApplicationContext, Autowired, EventListener, type Planner, PostConstruct, PreDestroy } from 'heddle/core';
import { boot, failureOf, settle } from '../support/contexts';
import { services } from '../support/services';

function connection(open: () => Promise<unknown> = settle) {
  const log: string[] = [];
  class Connection {
    @PostConstruct() async open() {
      await open();
      log.push('open');
    }
    @PreDestroy() flush() {
      log.push('flush');
    }
    [Symbol.dispose]() {
      log.push('dispose');
    }
  }
  return { log, shared: new Connection() };
}

const server = (log: string[], name: string) => {
  let running = false;
  const step = (what: string) => () => {
    running = what === 'start';
    log.push(`${what}:${name}`);
  };
  return { start: step('start'), stop: step('stop'), isRunning: () => running };
};

describe('an object that several factories give', () => {
  test.each([
    ['plain', (object: object) => () => object],
    ['async', (object: object) => () => Promise.resolve(object)],
  ])('is set up and disposed once when %s ones run at the same time', async (_, giving) => {
    const { log, shared } = connection();
    const context = await boot({
      concurrentStartup: true,
      beans: [
        ...['first', 'second', 'third'].map((name) => ({ name, factory: giving(shared) })),
        { name: 'user', inject: ['third'], factory: () => log.push('use') },
      ],
    });
    await context.close();
    expect(log).toEqual(['open', 'use', 'flush', 'dispose']);
  });

  test('goes to the second bean if the first fails to set it up', async () => {
    const { log, shared } = connection(jest.fn(settle).mockRejectedValueOnce(new Error('refused')));
    const context = await boot({
      beans: ['first', 'second'].map((name) => ({ name, lazy: true, factory: () => shared })),
    });
    const [first, second] = [failureOf(context.getBeanAsync('first')), context.getBeanAsync('second')];
    expect([(await first).code, await second]).toEqual(['BEAN_CREATION_FAILED', shared]);
    await context.close();
    expect(log).toEqual(['open', 'flush', 'dispose']);
  });

  test('may be asked for under its second name by its own init hook', async () => {
    const { log, shared } = connection(() => context.getBeanAsync('second'));
    const context: ApplicationContext = await boot({
      beans: ['first', 'second'].map((name) => ({ name, lazy: true, factory: () => shared })),
    });
    await context.getBeanAsync('first');
    await context.close();
    expect(log).toEqual(['open', 'flush', 'dispose']);
  });

  test('is disposed once if its second name is in its field cycle', async () => {
    const dispose = jest.fn();
    class Pool {
      @Autowired('alias') self: unknown;
      [Symbol.dispose] = dispose;
    }
    const alias = { name: 'alias', inject: [Pool], factory: (pool: Pool) => pool };
    await (await boot({ components: [Pool], beans: [alias] })).close();
    expect(dispose).toHaveBeenCalledTimes(1);
  });

  test('starts before, and stops after, the users of any of its names', async () => {
    const { log, service } = services();
    const shared = server(log, 'shared');
    const context = await boot({
      beans: [
        { name: 'first', phase: 5, factory: () => shared },
        { name: 'second', factory: () => shared },
        service('user', { needs: ['second'] }),
      ],
    });
    await context.stop();
    expect(log).toEqual(['start:shared', 'start:user', 'stop:user', 'stop:shared']);
  });
});

describe('one object under two names', () => {
  class Paid {}
  class Receipts {
    readonly log: string[] = [];
    @EventListener(Paid) mail() {
      this.log.push('mail');
    }
    open() {
      this.log.push('open');
    }
    close() {
      this.log.push('close');
    }
  }
  const alias = { name: 'alias', type: Receipts, inject: ['receipts'], factory: (receipts: Receipts) => receipts };

  test.each([{}, { lazy: true }, { scope: 'prototype' }])(
    'hears each event once, with an alias %j',
    async (options) => {
      const context = await boot({ components: [Receipts], beans: [{ ...alias, ...options }] });
      await context.publish(new Paid());
      await context.publish(new Paid());
      expect(context.getBean('receipts', Receipts).log).toEqual(['mail', 'mail']);
    },
  );

  test('hears an event once if its second name is in a child context', async () => {
    const parent = await boot({ components: [Receipts] });
    await (await boot({ parent, beans: [alias] })).publish(new Paid());
    expect(parent.getBean(Receipts).log).toEqual(['mail']);
  });

  test('is not confused with two objects of one class', async () => {
    const context = await boot({ beans: ['a', 'b'].map((name) => ({ name, type: Receipts })) });
    await context.publish(new Paid());
    expect(context.getBeans(Receipts).map(({ log }) => log)).toEqual([['mail'], ['mail']]);
  });

  test('runs a hook that both names give once, and one that only the second gives too', async () => {
    const hooks = { init: 'open', destroy: 'close' };
    const third = { ...alias, name: 'third', destroy: ({ log }: Receipts) => log.push('third') };
    const context = await boot({ beans: [{ type: Receipts, ...hooks }, { ...alias, ...hooks }, third] });
    const { log } = context.getBean('receipts', Receipts);
    await context.close();
    expect(log).toEqual(['open', 'third', 'close']);
  });

  test.each([false, true])('is set up once if a constructor gives it (concurrently: %s)', async (concurrentStartup) => {
    const { log, shared } = connection();
    const type = class Shared extends (shared.constructor as new () => object) {
      constructor() {
        super();
        return shared;
      }
    };
    await (await boot({ concurrentStartup, beans: ['a', 'b'].map((name) => ({ name, type })) })).close();
    expect(log).toEqual(['open', 'flush', 'dispose']);
  });

  test('shows an extension its first name', async () => {
    let planner!: Planner;
    await boot({
      components: [Receipts],
      beans: [alias, { ...alias, name: 'unused', lazy: true }],
      extensions: [{ name: 'owners', plan: (given) => void (planner = given) }],
    });
    expect(planner.beans.map((bean) => planner.ownerOf(bean)?.name)).toEqual(['receipts', 'receipts', undefined]);
  });
});
