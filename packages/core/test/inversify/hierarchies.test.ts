import { Primary } from 'heddle/core';
import * as inversify from 'inversify';
import * as inversify6 from 'inversify6';
import { boot, codesOf, recordingLogger } from '../support/contexts';
import { type Binder, Kit, type Loose } from './fixtures/kit';

const [six, seven] = [new Kit(inversify6), new Kit(inversify)];

describe.each([
  ['6', six],
  ['7', seven],
])('the modules of inversify %s', (_, kit) => {
  it("inject a parent's transient from the child that asks, and its singleton from the parent", async () => {
    const Greeter = kit.service('Greeter', 'user');
    const load = ({ bind }: Binder) => {
      bind('transient').to(Greeter);
      bind('singleton').to(Greeter).inSingletonScope();
      bind('user').toConstantValue('root');
    };
    const parent = await boot({ modules: [kit.module(load)] });
    const child = await boot({
      parent,
      beans: [{ name: 'desk', inject: ['transient'], factory: (greeter: unknown) => greeter }],
      modules: [kit.module(({ bind }) => bind('user').toConstantValue('ann'))],
    });
    const users = [
      child.getBean('transient'),
      child.container.get('transient'),
      child.getBean('desk'),
      child.getBean('singleton'),
      parent.getBean('transient'),
    ].map((greeter: Loose) => greeter.parts[0]);
    expect(users).toEqual(['ann', 'ann', 'ann', 'root', 'root']);
  });

  it('may bind after they have loaded, with a warning that it is no bean', async () => {
    let later!: Binder['bind'];
    const { logger, text } = recordingLogger();
    const context = await boot({ logger, modules: [kit.module(({ bind }) => (later = bind))] });
    later('late').toConstantValue(1);
    expect(context.createContainer<Loose, Loose>(kit.inversify.Container).get('late')).toBe(1);
    expect(context.container.get('late')).toBe(1);
    expect(text()).toMatch(/modules\[0\] bound "late" after it had loaded/);
  });

  it('list beans before bindings, in the order of registration', async () => {
    const PLUGIN = Symbol('plugin');
    const load = ({ bind }: Binder) => {
      bind(PLUGIN).toConstantValue('bound');
      bind('user').to(kit.service('User', { id: PLUGIN, multiple: true }));
    };
    const context = await boot({ beans: [{ provides: [PLUGIN], factory: () => 'bean' }], modules: [kit.module(load)] });
    expect(context.getBean<Loose>('user').parts).toEqual([['bean', 'bound']]);
  });

  it("report a need that a child's binding hides from its parent", async () => {
    const parent = await boot({ modules: [kit.module(({ bind }) => bind('db').toConstantValue(1))] });
    const load = ({ bind }: Binder) => {
      kit.whenNamed(bind('db').toConstantValue(2), 'copy');
      bind('user').to(kit.service('User', 'db'));
    };
    expect(await codesOf({ parent, modules: [kit.module(load)] })).toEqual(['NO_SUCH_BEAN']);
  });
});

it("leaves a parent's singleton alone when a child's module rebinds its id", async () => {
  const ended = jest.fn();
  const parent = await boot({
    modules: [seven.module(({ bind }) => bind('db').toConstantValue('root').onDeactivation(ended))],
  });
  const rebinding = new inversify.ContainerModule(({ rebindSync }) => void rebindSync('db').toConstantValue('child'));
  const child = await boot({ parent, modules: [rebinding] });
  expect([child.getBean('db'), parent.getBean('db'), ended.mock.calls]).toEqual(['child', 'root', []]);
  expect(child.container.getAll('db', { chained: true })).toEqual(['child', 'root']);
});

it('awaits an AsyncContainerModule of inversify 6, whose isBound sees the beans', async () => {
  const module = new inversify6.AsyncContainerModule(async (bind, _unbind, isBound) => {
    bind('seen').toConstantValue(await Promise.resolve([isBound('clock'), isBound('other')]));
  });
  const context = await boot({ beans: [{ name: 'clock', factory: () => ({}) }], modules: [module] });
  expect(context.getBean('seen')).toEqual([true, false]);
});

it('gives undefined for an optional id, and still the primary bean where there are several', async () => {
  class Store {}
  @Primary()
  class Fast extends Store {}
  const { container } = await boot({ components: [Store, Fast] });
  const optional = true;
  expect([container.get('absent', { optional }), await container.getAsync('absent', { optional })]).toEqual([
    undefined,
    undefined,
  ]);
  expect(container.get(Store, { optional })).toBeInstanceOf(Fast);
  expect(container.get(Store, { name: 'other', optional })).toBeUndefined();
});
