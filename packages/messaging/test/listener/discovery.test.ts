import path from 'node:path';
import { boundMethod } from 'autobind-decorator';
import { createMarker } from 'heddle/core';
import { Listener, MessageListenerContainer, topic } from 'heddle/messaging';
import { startProgram } from '../../../../test/support/program';
import { until } from '../../../../test/support/until';
import { running } from '../support/application';
import { settle } from '../support/fixture';

test('an object under two names has one container, and hears a publication once', async () => {
  const heard = [];
  class Audit {
    @Listener({ destination: topic('events') }) record(event) {
      heard.push(event);
    }
  }
  const alias = { name: 'alias', type: Audit, inject: ['audit'], factory: (audit) => audit };
  const { context, template, broker } = await running({ beans: [{ name: 'audit', type: Audit }, alias] });
  await template.publish('events', 'a');
  await until(() => heard.length > 0);
  await settle();
  expect(heard).toEqual(['a']);
  expect(context.getBean('alias.record')).toBe(context.getBean('audit.record'));
  await context.close();
  expect(broker.connectionCount).toBe(0);
});

test('two objects of one class each have a container', async () => {
  class Audit {
    @Listener('events') record() {}
  }
  const { context } = await running({ beans: ['a', 'b'].map((name) => ({ name, type: Audit })) });
  expect(new Set(context.getBeans(MessageListenerContainer)).size).toBe(2);
});

test('a listener that another extension adds gets its container, though messaging ran first', async () => {
  class Audit {
    @Listener('audit') record() {
      return 'recorded';
    }
  }
  const extension = { name: 'audit', define: (registry) => void registry.register({ type: Audit }, 'audit') };
  @(createMarker('Audited', { on: ['class'], extension }).decorator())
  class Shop {}
  const { template } = await running({ beans: [{ type: Shop }] });
  expect(await template.request('audit', 0)).toBe('recorded');
});

describe("another library's decorator leaves a listener listening", () => {
  const wrapping = (_target, _name, descriptor) => ({
    ...descriptor,
    value(...args) {
      return descriptor.value.apply(this, args);
    },
  });
  const subclassing = (type) => class extends type {};

  class BoundOutside {
    #name = 'mine';
    @boundMethod @Listener('in') handle() {
      return this.#name;
    }
  }
  class BoundInside {
    #name = 'mine';
    @Listener('in') @boundMethod handle() {
      return this.#name;
    }
  }
  class Wrapped {
    @wrapping @Listener('in') @wrapping handle() {
      return 'mine';
    }
  }
  @subclassing
  class Subclassed {
    @Listener('in') handle() {
      return 'mine';
    }
  }

  test.each(Object.entries({ BoundOutside, BoundInside, Wrapped, Subclassed }))('%s', async (_name, type) => {
    const { template } = await running({ beans: [{ name: 'worker', type }] });
    expect(await template.request('in', 0)).toBe('mine');
  });
});

test('no listener sees the async context in which the package was loaded', async () => {
  const program = startProgram(path.join(__dirname, '../fixtures/loaded-in-request.ts'));
  expect(await program.exited).toEqual({ code: 0, signal: null });
  expect(program.lines()).toEqual(['default: none', 'simple: none', 'default: none', 'simple: none']);
});
