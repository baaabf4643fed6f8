import { AsyncLocalStorage } from 'node:async_hooks';
import { Around, Aspect, Async, type ProceedingJoinPoint } from 'heddle/aop';
import { type ApplicationContext, Lazy, PostConstruct, Profile, qualified, Scope } from 'heddle/core';
import * as inversify from 'inversify';
import * as inversify6 from 'inversify6';
import * as inversify70 from 'inversify70';
import * as inversify79 from 'inversify79';
import { boot, codesOf, create, failureOf, problemsOf, recordingLogger, settle } from '../support/contexts';
import { services } from '../support/services';
import { Kit, type Loose } from './fixtures/kit';

const [six, seven] = [new Kit(inversify6), new Kit(inversify)];
const KITS = [
  ['6.2', six],
  ['7.9', new Kit(inversify79)],
  ['7.11', seven],
] as const;

@Aspect()
class Loud {
  @Around('execution(* Greeter.greet(..))') shout(call: ProceedingJoinPoint) {
    return `${call.proceed() as string}!`;
  }
}

const greeterClass = () =>
  class Greeter {
    greet() {
      return 'hi';
    }
  };

describe.each(KITS)('a Container of inversify %s in "modules"', (_, kit) => {
  it('has its singletons started, stopped and deactivated in order with the beans on both sides', async () => {
    const { service, log } = services();
    class Pump {
      phase = -1;
      running = false;
      constructor(readonly db: unknown) {}
      isRunning = () => this.running;
      start = () => void (log.push('start:pump'), (this.running = true));
      stop = () => void (log.push('stop:pump'), (this.running = false));
      end() {
        log.push('preDestroy');
      }
    }
    kit.decorate(Pump, { parameters: ['db'], preDestroy: 'end' });
    const container = kit.container(({ bind, onDeactivation }) => {
      bind('pump')
        .to(Pump)
        .inSingletonScope()
        .onDeactivation(() => void log.push('binding'));
      onDeactivation('pump', () => void log.push('container'));
    });
    const context = await boot({
      beans: [service('web', { traits: { phase: -2 }, needs: ['pump'] }), service('db')],
      modules: [container],
    });
    expect(container.get('pump')).toBe(context.getBean(Pump));
    expect(container.get('pump').db).toBe(context.getBean('db'));
    await context.close();
    const deactivation = kit.is6 ? 'container binding preDestroy' : 'preDestroy binding container';
    expect(log.join(' ')).toBe(
      `start:db start:pump start:web stop:web stop:pump stop:db destroy:web ${deactivation} destroy:db`,
    );
  });

  it('has its instances advised once, those that it held already included', async () => {
    const Greeter = kit.decorate(greeterClass(), {});
    const container = kit.container(({ bind }) => {
      for (const id of ['held', 'new']) bind(id).to(Greeter).inSingletonScope();
      bind('transient').to(Greeter);
    });
    const held = container.get('held');
    const context = await boot({ components: [Loud], modules: [container] });
    for (const id of ['held', 'new', 'transient'])
      expect([container.get(id).greet(), context.getBean<Loose>(id).greet()]).toEqual(['hi!', 'hi!']);
    expect(context.getBean('held')).toBe(held);
  });

  it("gives a post-processor's replacement to inversify's callers too", async () => {
    class Wrapper {
      postProcessAfterInitialization(bean: unknown, name: string) {
        return name === 'part' ? { wrapped: bean } : bean;
      }
    }
    const container = kit.container(({ bind }) => bind('id').to(kit.service('Part')).inSingletonScope());
    const context = await boot({ components: [Wrapper], modules: [container] });
    expect(container.get('id')).toBe(context.getBean('id'));
    expect(container.get('id')).toMatchObject({ wrapped: { made: 'Part' } });
  });

  it('is left alone by inspect(), refused to a second context, and handed back at close', async () => {
    const ended = jest.fn();
    const container = kit.container(({ bind }) => {
      bind('user').to(kit.service('User', 'sender')).inSingletonScope().onDeactivation(ended);
    });
    const options = (sender: string) => ({ beans: [{ name: 'sender', factory: () => sender }], modules: [container] });
    await create(options('nobody')).inspect();
    expect(container.isBound('sender')).toBe(false);

    const first = await boot(options('ann'));
    expect(await problemsOf(options('bob'))).toMatchObject([{ message: expect.stringContaining('another context') }]);
    await first.close();
    expect(container.isBound('sender')).toBe(false);

    const second = await boot(options('bob'));
    expect(container.get('user').parts).toEqual(['bob']);
    await second.close();
    await container.unbindAll();
    expect(ended).toHaveBeenCalledTimes(2);
  });

  it('keeps the meaning of its own ids, and lends what its parent holds without taking it over', async () => {
    const ended = jest.fn();
    const parent = kit.container(({ bind }) => bind('pool').toConstantValue({}).onDeactivation(ended));
    const container = kit.container(({ bind }) => {
      bind('sender').toConstantValue('bound');
      bind('user').to(kit.service('User', 'sender', 'pool'));
    }, parent);
    const context = await boot({ beans: [{ name: 'sender', factory: () => 'bean' }], modules: [container] });
    expect(context.getBean<Loose>('user').parts).toEqual(['bound', {}]);
    expect(context.getBean('pool')).toBe(parent.get('pool'));
    await context.close();
    expect(ended).not.toHaveBeenCalled();
  });

  it('answers qualified(), overrides and profiles', async () => {
    @Profile('never')
    class Idle {}
    const container = kit.container(({ bind }) => {
      for (const name of ['main', 'copy']) kit.whenNamed(bind('db').toConstantValue(`${name} db`), name);
      bind('sender').toConstantValue('real');
      bind('user').to(kit.service('User', 'sender'));
      bind(kit.decorate(Idle, {})).toSelf();
    });
    const context = await boot({
      beans: [{ name: 'report', inject: [qualified('db', 'copy')], factory: (db: string) => db }],
      modules: [container],
      overrides: [{ bean: 'sender', value: 'double' }],
    });
    const answers = () => [container.get('user').parts, container.isBound(Idle)];
    expect([context.getBean('report'), ...answers()]).toEqual(['copy db', ['double'], false]);
    await context.close();
    expect(answers()).toEqual([['real'], true]);
  });

  it('leaves a singleton that lacks something to a child container, unless a bean needs it', async () => {
    const Session = kit.service('Session', 'client');
    const newContainer = () =>
      kit.container(({ bind }) => {
        bind(Session).toSelf().inSingletonScope();
        bind('dynamic')
          .toDynamicValue((context: Loose) => kit.resolver(context).get('client'))
          .inSingletonScope();
      });
    const beans = [{ name: 'desk', inject: [Session], factory: () => ({}) }];
    expect(await codesOf({ beans, modules: [newContainer()] })).toEqual(['NO_SUCH_BEAN']);

    const [container, { logger, lines }] = [newContainer(), recordingLogger()];
    const context = await boot({ logger, modules: [container] });
    expect(lines.map(({ message }) => message)).toEqual([
      expect.stringMatching(/does not create session,.*"client"/),
      expect.stringMatching(/does not create dynamic,.*client/),
    ]);
    const child = kit.container(({ bind }) => bind('client').toConstantValue('ann'), container);
    expect([child.get(Session).parts, child.get('dynamic')]).toEqual([['ann'], 'ann']);
    expect(context.getBean(Session)).toBe(child.get(Session));
  });

  it("keeps such a singleton out of its first user's async context", async () => {
    const transaction = new AsyncLocalStorage<string>();
    const seen: Record<string, unknown> = {};
    const see = (step: string) => void (seen[step] = transaction.getStore() ?? 'none');
    class Session {
      constructor(readonly client: string) {
        see('constructor');
      }
      open() {
        see('postConstruct');
      }
    }
    kit.decorate(Session, { parameters: ['client'], postConstruct: 'open' });
    const container = kit.container(({ bind }) => {
      bind(Session)
        .toSelf()
        .inSingletonScope()
        .onActivation((_: unknown, session: Session) => (see('activation'), session));
      bind('dynamic')
        .toDynamicValue((context: Loose) => (see('dynamic'), kit.resolver(context).get('name')))
        .inSingletonScope();
      bind('transient').toDynamicValue(() => see('transient'));
    });
    await boot({ logger: recordingLogger().logger, modules: [container] });
    const child = kit.container(({ bind }) => {
      kit.whenParentIs(bind('client').toConstantValue('ann'), Session);
      bind('name').toConstantValue('bob');
    }, container);

    const [session, name] = transaction.run('open', () => [Session, 'dynamic', 'transient'].map((id) => child.get(id)));
    expect(seen).toEqual({
      constructor: 'none',
      postConstruct: 'none',
      activation: 'none',
      dynamic: 'none',
      transient: 'open',
    });
    expect([session.client, Reflect.ownKeys(session), session.constructor, name]).toEqual([
      'ann',
      ['client'],
      Session,
      'bob',
    ]);
  });

  it("shares its parent's singleton with getBean", async () => {
    const Clock = kit.service('Clock');
    const parent = kit.container(({ bind }) => bind(Clock).toSelf().inSingletonScope());
    const context = await boot({ modules: [kit.container(() => {}, parent)] });
    expect(context.getBean(Clock)).toBe(parent.get(Clock));
  });

  it('stays writable, and deactivates what is unbound only once', async () => {
    const ended = jest.fn();
    const container = kit.container(({ bind }) => {
      bind('old').toConstantValue({}).onDeactivation(ended);
      bind('list').toDynamicValue(() => 1);
      bind('list').toDynamicValue(() => 2);
    });
    const context = await boot({ modules: [container] });
    expect(context.getBeans('list')).toEqual([1, 2]);
    container.bind('list').toDynamicValue(() => 3);
    expect([container.getAll('list'), context.getBeans('list')]).toEqual([
      [1, 2, 3],
      [1, 2],
    ]);
    container.snapshot();
    container.restore();
    expect(context.getBeans('list')).toEqual([1, 2]);
    await container.unbind('old');
    await context.close();
    expect(ended).toHaveBeenCalledTimes(1);
  });

  it("warns once of a class that is bound too late for Heddle's decorators, there or in a created container", async () => {
    const lateClass = (name: string) => {
      class Late {
        @Async() async send() {}
      }
      return kit.decorate(Object.defineProperty(Late, 'name', { value: name }), {});
    };
    const [container, { logger, lines }] = [kit.container(() => {}), recordingLogger()];
    const context = await boot({ logger, modules: [container] });
    const [Mailer, Controller] = [lateClass('Mailer'), lateClass('Controller')];
    for (const id of ['a', 'b']) container.bind(id).to(Mailer);
    container.bind('plain').to(kit.service('Plain'));
    const created = context.createContainer<Loose, Loose>(kit.inversify.Container);
    await created.load(kit.module(({ bind }) => bind(Controller).toSelf()));
    await settle();
    expect(lines.map(({ message }) => message)).toEqual([
      expect.stringMatching(/^Mailer was bound .* @Async, have no effect/),
      expect.stringMatching(/^Controller was bound /),
    ]);
  });

  it('has the classes that it binds on request advised', async () => {
    const Greeter = kit.decorate(greeterClass(), {});
    class Clock {}
    const container = new kit.inversify.Container(kit.is6 ? { autoBindInjectable: true } : { autobind: true });
    container.bind('user').to(kit.service('User', Greeter, Clock));
    const context = await boot({ components: [Loud, Clock], modules: [container] });
    const [greeter, clock] = context.getBean<Loose>('user').parts;
    expect([greeter.greet(), clock === context.getBean(Clock)]).toEqual(['hi!', true]);
  });

  it('takes numbers and objects as ids', async () => {
    const boxed = Object.assign(Object(Symbol('boxed')), { create() {} });
    const container = kit.container(({ bind }) => {
      bind(boxed).toConstantValue('object');
      bind(7).toConstantValue('number');
      bind('user').to(kit.service('User', { id: boxed }, { id: 7 }));
    });
    expect((await boot({ modules: [container] })).getBean<Loose>('user').parts).toEqual(['object', 'number']);
  });

  it('refuses a class whose decorators that version would ignore', async () => {
    const Foreign = (kit.is6 ? seven : six).decorate(class Foreign {}, { fields: { sender: 'sender' } });
    expect(await codesOf({ modules: [kit.container(({ bind }) => bind(Foreign).toSelf())] })).toEqual([
      'INVALID_DECORATOR',
    ]);
  });

  describe.each(['module', 'container'] as const)('or as a %s', (form) => {
    it("keeps a bean in Heddle's request scope for each request, whichever side asks", async () => {
      @Scope('request')
      class Visit {
        async open() {
          await settle();
        }
      }
      kit.decorate(Visit, { postConstruct: 'open' });
      const context = await boot({ modules: [kit[form](({ bind }) => bind(Visit).toSelf())] });
      const container = context.createContainer<Loose, Loose>(kit.inversify.Container);
      const ways = [() => context.getBeanAsync(Visit), () => container.getAsync(Visit)];
      const visit = (order: typeof ways) => context.runInScope('request', () => Promise.all(order.map((get) => get())));
      const [first, second] = await Promise.all([visit(ways), visit(ways.toReversed())]);
      expect([first[0] === first[1], second[0] === second[1], first[0] === second[0]]).toEqual([true, true, false]);
    });

    it("creates a @Lazy singleton outside its first caller's async context, and again after a failure", async () => {
      const storage = new AsyncLocalStorage<string>();
      let attempts = 0;
      @Lazy()
      class Cache {
        readonly sawCaller = storage.getStore();
        readonly attempt = ++attempts;
        @PostConstruct() load() {
          if (this.attempt === 1) throw new Error('not yet');
        }
      }
      kit.decorate(Cache, {});
      const context = await boot({ modules: [kit[form](({ bind }) => bind(Cache).toSelf().inSingletonScope())] });
      const container = context.createContainer<Loose, Loose>(kit.inversify.Container);
      expect(() => container.get(Cache)).toThrow('not yet');
      expect({ ...storage.run('caller', () => container.get(Cache)) }).toEqual({ sawCaller: undefined, attempt: 2 });
      expect(container.get(Cache)).toBe(context.getBean(Cache));
    });

    it('lets nobody have a singleton before its async @PostConstruct has finished', async () => {
      class Pool {
        ready = false;
        @PostConstruct() async open() {
          await settle();
          this.ready = true;
        }
      }
      kit.decorate(Pool, {});
      const entry = kit[form](({ bind }) => {
        bind(Pool).toSelf().inSingletonScope();
        bind('was ready')
          .toDynamicValue(async (context: Loose) => (await kit.resolver(context).getAsync(Pool)).ready)
          .inSingletonScope();
      });
      expect((await boot({ modules: [entry], concurrentStartup: true })).getBean('was ready')).toBe(true);
    });

    it('tells a caller of getBean that it would have to wait, or why the binding failed', async () => {
      const cause = new Error('no');
      const entry = kit[form](({ bind }) => {
        bind('slow').toDynamicValue(() => Promise.resolve(1));
        bind('broken').toDynamicValue(() => {
          throw cause;
        });
      });
      const context = await boot({ modules: [entry] });
      expect((await failureOf(() => context.getBean('slow'))).code).toBe('ASYNC_CREATION');
      expect(await context.getBeanAsync('slow')).toBe(1);
      expect(await failureOf(() => context.getBean('broken'))).toMatchObject({ code: 'BEAN_CREATION_FAILED', cause });
    });

    it('fails a lazy singleton whose dynamic value asks for an async binding without waiting', async () => {
      const Report = kit.service('Report', 'impatient');
      Lazy()(Report);
      const entry = kit[form](({ bind }) => {
        bind('slow').toDynamicValue(() => Promise.resolve(1));
        bind('impatient').toDynamicValue((context: Loose) => kit.resolver(context).get('slow'));
        bind(Report).toSelf().inSingletonScope();
      });
      const context = await boot({ modules: [entry] });
      expect(await failureOf(() => context.getBean(Report))).toMatchObject({
        code: 'BEAN_CREATION_FAILED',
        message: expect.stringMatching(/slow/),
      });
    });
  });
});

it.each([
  ['7.9', new Kit(inversify79), seven, /@postConstruct of inversify 7\.10 or later/],
  ['7.11', seven, new Kit(inversify79), /decorators of inversify 7\.0 to 7\.9/],
])('refuses a class whose hooks a Container of %s cannot read', async (_, kit, other, reason) => {
  class Pool {
    open() {}
  }
  other.decorate(Pool, { postConstruct: 'open' });
  expect(await problemsOf({ modules: [kit.container(({ bind }) => bind(Pool).toSelf())] })).toMatchObject([
    { code: 'INVALID_DECORATOR', message: expect.stringMatching(reason) },
  ]);
});

it('refuses a Container that cannot list its bindings, and says what to do', async () => {
  expect(await problemsOf({ modules: [new inversify70.Container()] })).toMatchObject([
    { code: 'INVALID_MODULE', message: expect.stringMatching(/7\.0 to 7\.5[^]*List its modules/) },
  ]);
});

describe('createContainer', () => {
  it.each([...KITS, ['7.0', new Kit(inversify70)] as const])(
    'gives a writable container of inversify %s, through which every bean resolves',
    async (_, kit) => {
      const Greeter = greeterClass();
      const parent = await boot({ beans: [{ name: 'region', factory: () => 'eu' }] });
      const modules = [six, seven].map((host, index) =>
        host.module(({ bind }) => bind(`m${index}`).toConstantValue(index)),
      );
      const context: ApplicationContext = await boot({ parent, components: [Greeter, Loud], modules });
      const container = context.createContainer<Loose, Loose>(kit.inversify.Container, { defaultScope: 'Singleton' });
      expect(container).toBeInstanceOf(kit.inversify.Container);

      container.bind('late').to(kit.service('Late', Greeter, 'region', 'm0', 'm1'));
      container.bind('region').toConstantValue('us');
      const [greeter, ...rest] = container.get('late').parts;
      expect([greeter.greet(), ...rest]).toEqual(['hi!', 'us', 0, 1]);
      expect(container.get('late')).toBe(container.get('late'));

      await container.unbindAll();
      expect([container.get('region'), context.container.isBound('late')]).toEqual(['eu', false]);
    },
  );

  it('refuses what is no Container class, a parent of its own, and a context that is not running', async () => {
    const context = await boot();
    const codeOf = async (work: () => unknown) => (await failureOf(work)).code;
    expect(await codeOf(() => context.createContainer(class {}))).toBe('INVALID_OPTION');
    expect(await codeOf(() => context.createContainer(inversify.Container, { parent: {} } as never))).toBe(
      'INVALID_OPTION',
    );
    expect(await codeOf(() => create().createContainer(inversify.Container))).toBe('CONTEXT_NOT_READY');
  });
});
