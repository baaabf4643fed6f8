import autobind from 'autobind-decorator';
import { Around, Aspect, Async, type ProceedingJoinPoint } from 'heddle/aop';
import { Component } from 'heddle/core';
import * as inversify from 'inversify';
import * as inversify6 from 'inversify6';
import * as inversify70 from 'inversify70';
import * as inversify79 from 'inversify79';
import { boot, codesOf, problemsOf, recordingLogger } from '../support/contexts';
import { Kit, type Loose } from './fixtures/kit';

const KITS = { '6.2': inversify6, '7.0': inversify70, '7.9': inversify79, '7.11': inversify };
const kits = Object.entries(KITS).map(([version, library]) => [version, new Kit(library)] as const);
const [six, seven] = [new Kit(inversify6), new Kit(inversify)];
const METADATA = '@inversifyjs/core/classMetadataReflectKey';

describe.each(kits)('a class decorated by inversify %s', (_, kit) => {
  function application() {
    const log: string[] = [];
    class Clock {}
    class Mailer {
      field!: string;
      constructor(
        readonly sender: string,
        readonly clock: Clock,
        readonly plugins: string[],
        readonly absent: unknown,
      ) {}
      open() {
        log.push(`open ${this.field}`);
      }
      shut() {
        log.push('shut');
      }
      send() {
        return [this.sender, this.clock instanceof Clock, this.plugins.join('+'), this.absent].join();
      }
    }
    // What `@inject` names must win over the emitted type.
    Reflect.defineMetadata('design:paramtypes', [Clock, Clock, Array, Object], Mailer);
    kit.decorate(Mailer, {
      parameters: [
        { id: 'sender', name: 'main' },
        Clock,
        { id: 'plugin', multiple: true },
        { id: 'x', optional: true },
      ],
      fields: { field: { id: 'sender', tag: { key: 'role', value: 'copy' } } },
      postConstruct: 'open',
      preDestroy: 'shut',
    });
    @Aspect()
    class Loud {
      @Around('execution(* Mailer.send(..))') shout(call: ProceedingJoinPoint) {
        return `${call.proceed() as string}!`;
      }
    }
    return { log, Clock, Mailer, Loud };
  }

  const valuesOf = (host: Kit) =>
    host.module(({ bind }) => {
      host.whenNamed(bind('sender').toConstantValue('me'), 'main');
      host.whenTagged(bind('sender').toConstantValue('you'), 'role', 'copy');
      for (const plugin of ['a', 'b']) bind('plugin').toConstantValue(plugin);
    });

  it.each([
    ['listed, beside a module of 7', seven, undefined],
    ['listed, beside a module of 6', six, undefined],
    ['bound in a module of its version', kit, kit],
    ['bound in a module of 6', seven, six],
    ['bound in a module of 7', six, seven],
  ])('is injected, initialised, advised and destroyed when %s', async (_way, values, host) => {
    const { log, Clock, Mailer, Loud } = application();
    const entry = host?.module(({ bind }) => bind(Mailer).toSelf().inSingletonScope()) ?? Mailer;
    const context = await boot({ components: [Clock, Loud], modules: [valuesOf(values), entry] });
    expect(context.getBean(Mailer).send()).toBe('me,true,a+b,!');
    expect(context.getBean(Mailer)).toBeInstanceOf(Mailer);
    await context.close();
    expect(log).toEqual(['open you', 'shut']);
  });

  it('is checked with the wiring', async () => {
    const Needy = kit.service('Needy', 'missing');
    const module = kit.module(({ bind }) => bind(Needy).toSelf());
    for (const entry of [Needy, module])
      expect(await problemsOf({ modules: [entry] })).toMatchObject([
        { code: 'NO_SUCH_BEAN', message: expect.stringContaining('needy (constructor parameter 1)') },
      ]);
  });

  it('is reported where the context would construct it and ignore the decorators', async () => {
    @Component()
    class Mixed {
      open() {}
    }
    kit.decorate(Mixed, { fields: { sender: 'sender' }, postConstruct: 'open' });
    expect(await problemsOf({ components: [Mixed] })).toMatchObject([
      { code: 'INVALID_DECORATOR', message: expect.stringContaining('field sender, method open') },
    ]);
  });

  it.each<[string, (type: Loose) => Loose]>([
    ['a subclass', (type) => class extends type {}],
    ['a Proxy', (type) => new Proxy(type, {})],
  ])("keeps its injections and hooks when another library's decorator replaces it with %s", async (_way, replace) => {
    class Written {
      sender!: string;
      opened = false;
      open() {
        this.opened = true;
      }
    }
    const Replacement = replace(kit.decorate(Written, { fields: { sender: 'sender' }, postConstruct: 'open' }));
    const context = await boot({ beans: [{ name: 'sender', factory: () => 'me' }], components: [Replacement] });
    expect(context.getBean(Replacement)).toMatchObject({ sender: 'me', opened: true });
  });
});

it('advises a bound class whose method a binding decorator has turned into a getter', async () => {
  @inversify.injectable()
  class Payments {
    @autobind @Async() charge() {
      return Promise.resolve(this.began);
    }
    began = false;
  }
  const payments = (await boot({ modules: [Payments] })).getBean(Payments);
  // eslint-disable-next-line @typescript-eslint/unbound-method -- the decorator binds it
  const { charge } = payments;
  const result = charge();
  payments.began = true;
  expect(await result).toBe(true);
});

describe('inversify 6', () => {
  it('passes injections and hooks on to a subclass', async () => {
    class Base {
      sender!: string;
      opened = false;
      open() {
        this.opened = true;
      }
    }
    six.decorate(Base, { fields: { sender: 'sender' }, postConstruct: 'open' });
    class Derived extends Base {}
    const context = await boot({ beans: [{ name: 'sender', factory: () => 'me' }], modules: [Derived] });
    expect(context.getBean(Derived)).toMatchObject({ sender: 'me', opened: true });
  });

  it('takes the lazy ids of 6.0, which carry no mark', async () => {
    const Lazy = six.service('Lazy', { id: { unwrap: () => 'sender' } });
    const context = await boot({ beans: [{ name: 'sender', factory: () => 'me' }], modules: [Lazy] });
    expect(context.getBean<Loose>(Lazy).parts).toEqual(['me']);
  });

  it('takes the emitted type of a parameter that has @named but no @inject, as 6.0 does', async () => {
    class Sword {}
    const Knight = six.service('Knight');
    inversify6.named('long')(Knight, undefined, 0);
    Reflect.defineMetadata('design:paramtypes', [Sword], Knight);
    const context = await boot({ beans: ['short', 'long'].map((name) => ({ name, type: Sword })), modules: [Knight] });
    expect(context.getBean<Loose>(Knight).parts[0]).toBe(context.getBean('long'));
  });

  it('keeps the place of an @unmanaged parameter in a class of version 7', async () => {
    const Letter = seven.service('Letter');
    inversify.unmanaged()(Letter, undefined, 0);
    inversify.inject('sender')(Letter, undefined, 1);
    const modules = [six.module(({ bind }) => bind(Letter).toSelf())];
    const context = await boot({ beans: [{ name: 'sender', factory: () => 'me' }], modules });
    expect(context.getBean<Loose>(Letter).parts).toEqual([undefined, 'me']);
  });

  it('refuses a class with more @postConstruct methods than it would run', async () => {
    class Twice {
      @inversify.postConstruct() first() {}
      @inversify.postConstruct() second() {}
    }
    expect(await codesOf({ modules: [six.module(({ bind }) => bind(Twice).toSelf())] })).toEqual(['INVALID_DECORATOR']);
  });
});

it('warns of constructor parameters that nothing describes', async () => {
  class Bare {
    constructor(readonly sender?: string) {}
  }
  const { logger, text } = recordingLogger();
  const context = await boot({ logger, modules: [seven.module(({ bind }) => bind(Bare).toSelf())] });
  expect(context.getBean(Bare).sender).toBeUndefined();
  expect(text()).toContain('Bare gets undefined from constructor parameter 1 on');
});

describe('metadata of an unknown shape', () => {
  const known = { constructorArguments: [], properties: new Map(), lifecycle: {}, scope: undefined };

  it.each<[string, string, unknown]>([
    ['the field "methods"', METADATA, { ...known, methods: [] }],
    ['the field "initNames"', METADATA, { ...known, lifecycle: { initNames: ['open'] } }],
    ['@postConstruct methods', METADATA, { ...known, lifecycle: { postConstructMethodNames: 'open' } }],
    ['constructor parameter 1', METADATA, { ...known, constructorArguments: [{ kind: 9, tags: new Map() }] }],
    ['properties are no map', METADATA, { ...known, properties: { sender: {} } }],
    ['its scope is "Thread"', METADATA, { ...known, scope: 'Thread' }],
    ['is no object', METADATA, 'version 9'],
    ['the key "@inversifyjs/core/next"', '@inversifyjs/core/next', {}],
    ['field sender', 'inversify:tagged_props', { sender: 'inject' }],
    ['not keyed by position', 'inversify:tagged', { first: [] }],
    ['names no method', 'post_construct', ['open']],
  ])('is a wiring problem that says: %s', async (words, key, stored) => {
    class Odd {}
    Reflect.defineMetadata(key, stored, Odd);
    const bindings = [six, seven].map((kit) => ({ modules: [kit.module(({ bind }) => bind(Odd).toSelf())] }));
    for (const options of [{ components: [Odd] }, { beans: [{ type: Odd }] }, ...bindings])
      expect(await problemsOf(options)).toMatchObject([
        { code: 'INVALID_DECORATOR', message: expect.stringContaining(words) },
      ]);
  });
});
